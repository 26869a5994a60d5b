"""How large the decision diagrams of one tree may grow. Sizes are numbers of diagram nodes."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SizeLimit:
    """The most `variables` in one module, `working_nodes` while it is built, and `kept_nodes` for all modules."""

    variables: int
    working_nodes: int
    kept_nodes: int


class DiagramTooLargeError(Exception):
    pass


# A call to OxiDD cannot be interrupted, so the service's own process takes only what is sure to end quickly.
IN_PROCESS = SizeLimit(variables=400, working_nodes=1 << 18, kept_nodes=1 << 20)
# A process of its own can be stopped at any time, so there the limit is memory.
ISOLATED = SizeLimit(variables=20_000, working_nodes=1 << 24, kept_nodes=6_000_000)
# Every order of the variables is tried at one size before any is tried at the next, so a bad order wastes little.
WORKING_NODE_STEPS = (1 << 19, 1 << 21, 1 << 23, ISOLATED.working_nodes)
# For the lower gates of a hard module. The top probability does not need them, so they get only a modest size.
LOWER_GATE_NODES = 1 << 20
