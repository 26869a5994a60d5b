"""Maintenance strategies compared on availability and cost, after Haile (2022)."""
