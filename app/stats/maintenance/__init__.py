"""Maintenance strategies compared on availability and cost, after Haile (2022).

study         the input: trees, repairs, and the rates and tasks of each strategy
discounting   the present value of a task, and its equivalent annual cost
evaluation    what the fault trees give: availability, importance and failure frequency
comparison    the results of each strategy, side by side
sensitivity   how the costs move with one input, and where two strategies break even
"""
