"""Exact analysis of fault trees, with binary decision diagrams (BDDs).

What a tree is made of:

definition        gates, events and common causes as people write them, and the probability of an event
expressions       the numeric expressions of Open-PSA
periodic_tests    the unavailability of a periodically tested component
deviates          the random deviates of Open-PSA
rates             the failure rates that events take from the records

From a tree to its diagrams:

graph             a tree as a list of nodes, and its independent modules
expansion         writes out copies and common causes
diagram           a BDD as arrays: probability and gradient
orders            a module's logic by itself, and the orders of its variables that are worth trying
building          builds a BDD with OxiDD
modules           a module before and after it is solved
size_limits       how large a diagram may grow
solver            solves each module, in this process if it is small enough
simplifying       Boolean rewriting that makes a hard module smaller
hard_modules      solves the modules that are too large for this process
minimal_sets      all minimal cut sets of a BDD, as a diagram of sets
cut_sets          the likeliest cut sets, and groups of those that are alike
solved            evaluates a solved tree for any probabilities of its events

The answers:

averaging         the top probability averaged over time
importance        Birnbaum, Fussell-Vesely, risk achievement worth and risk reduction worth
cut_set_listing   the cut sets that an analysis reports
uncertainty       the top probability over random draws of the rates
analysis          puts those together
outlook           the top probability in the coming years
"""
