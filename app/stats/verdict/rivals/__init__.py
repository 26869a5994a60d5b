"""Rivals: other explanations that would give the same records as a rate that changes with age.

catalogue   each rival, declared once
readings    the lifetimes as each rival would read the records
clock       the pace of the site's other malfunctions
redraw      the statistic, and its distribution under a constant rate
weighing    each rival's p-value, and the rule for firm or doubtful
standing    the result
"""
