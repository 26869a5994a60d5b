"""The flood probability of a levee, after Roscoe (2017)."""
