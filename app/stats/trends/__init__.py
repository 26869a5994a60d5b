"""Failures in calendar time, after Zhang (2023)."""
