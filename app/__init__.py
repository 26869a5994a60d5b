"""Barrierlife: are the failure rates in a barrier's risk model really constant?"""

from app import released_names

__version__ = "1.1.0"

released_names.install()
