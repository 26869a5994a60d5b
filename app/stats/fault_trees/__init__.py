"""Exact analysis of fault trees."""
