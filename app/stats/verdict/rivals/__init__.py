"""Rivals: other explanations that would give the same records as a rising or falling rate.

catalogue   each rival, declared once
codes       their codes, which a review can name
readings    the lifetimes as each rival would read the records
clock       the pace of the site's other malfunctions
redraw      the statistic, and its distribution under a constant rate
weighing    each rival's p-value, and the rule for firm or doubtful
standing    the result
"""
