"""Barrierlife: are the failure rates in a barrier's risk model really constant?"""

from app import import_finder

__version__ = "1.1.0"

import_finder.install()
