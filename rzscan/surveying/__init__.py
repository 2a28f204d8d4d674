"""Surveys: any number of points, reduced to a small file as they are computed."""
