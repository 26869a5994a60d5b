"""Barrierlife: are the failure rates in a barrier's risk model really constant?"""

__version__ = "1.1.0"
