"""Pumping stations under a load trend, after Huijmans (2018)."""
