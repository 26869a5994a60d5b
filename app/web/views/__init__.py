"""Results in, frozen dataclasses out: all counting, comparing and selecting, so that templates only lay out.

excerpts      the first part of a long list
options       the choices of a drop-down list
verdicts      a verdict's badge, the tally, what to act on, and the table of type-codes
fits          the table of fitted models
diagnosis     the five questions, the rivals and the reviews
type_code     the page of one type-code
closures      the tables of closure reliability
fault_trees   a fault tree's top probability, events and cut sets
levees        a levee's segments
stations      a station's years
data_quality  findings about the records
faults        why input was refused
records       a page of records, the form of one record, and its history
setup         the form for what a verdict still needs
upload        the preview of a file, and the changes that it makes
"""
