"""From lifetimes to a verdict on a constant rate, a diagnosis of what is going on, and what to do.

assessment       the verdict with the fits and tests behind it; the p-value is in bootstrap/constant_rate.py
judgement        the verdict with its standing and the diagnosis's findings, for all that leans on it
minimal_repair   the Weibull on the age since installation, which the verdict follows if that fits better
diagnosis/       five questions, each compared at the same date
rivals/          other explanations of a rising or falling rate, each with a test
challenge        the rule for firm or doubtful
explanation      the verdict in words
conclusion       the diagnosis in words, and the actions
priorities       which actions stand out among many type-codes
"""
