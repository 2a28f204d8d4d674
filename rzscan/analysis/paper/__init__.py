"""Kocherlakota & Rezzolla (2020), recomputed through the public interface."""
