"""Quasinormal modes of test fields."""
