"""Grouped data: mixed models and meta-analysis."""
