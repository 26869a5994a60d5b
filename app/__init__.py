"""Barrierlife: are the failure rates in a barrier's risk model really constant?"""

from app import import_finder

__version__ = "1.2.0"

import_finder.install()
