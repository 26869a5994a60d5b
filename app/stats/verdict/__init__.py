"""Is the failure rate constant? The verdict, its standing against rivals, and the explanation.

assessment    from lifetimes to a verdict with its fits and tests; start here
explanation   the verdict in a sentence
judgement     only the verdict and its standing, for the analyses that lean on them
rivals/       other explanations of the records, which make a verdict firm or doubtful

The verdict's test statistic, the formula of its p-value and its rule are in `stats/bootstrap/constant_rate.py`.
"""
