"""Solves the modules that are too large for the service's own process.

Such a module is simplified, which may split it into smaller modules, and of each of those only the top is built.
The gates as the user wrote them get a separate diagram, as far as there is room.
"""

from dataclasses import replace

from app.stats.fault_trees import size_limits
from app.stats.fault_trees.building import Builder, BuiltDiagram
from app.stats.fault_trees.graph import find_modules, group_private_inputs, unnamed_node
from app.stats.fault_trees.modules import Module, UnsolvedModule
from app.stats.fault_trees.orders import Plan, candidate_orders
from app.stats.fault_trees.simplifying import simplify
from app.stats.fault_trees.size_limits import DiagramTooLargeError

# A rough ratio between the nodes of all gates together and those of the top alone, to skip hopeless attempts.
ALL_GATES_SIZE_FACTOR = 12


def solve_hard_modules(hard: list[UnsolvedModule], first_free_index: int) -> dict[int, list[Module]]:
    """Return, by the top of each hard module, the modules that it was solved as, lowest first.

    Modules that simplifying creates are no nodes of the tree. They get indices from `first_free_index` on.
    """
    solutions = {}
    kept_nodes = 0
    # Copies of a module have equal plans, and are solved once.
    modules_by_plan: dict[Plan, list[Module]] = {}
    lower_gates_by_plan: dict[Plan, BuiltDiagram | None] = {}
    for unsolved in hard:
        plan = unsolved.plan
        if plan not in modules_by_plan:
            modules_by_plan[plan] = _simplify_and_solve(plan)
            kept_nodes += sum(module.diagram.variable.size for module in modules_by_plan[plan])
            all_may_fit = ALL_GATES_SIZE_FACTOR * kept_nodes < size_limits.LOWER_GATE_NODES
            lower_gates_by_plan[plan] = _build_lower_gates(plan, all_may_fit)
            if kept_nodes > size_limits.ISOLATED.kept_nodes:
                raise DiagramTooLargeError
        modules = _with_tree_indices(modules_by_plan[plan], unsolved, first_free_index)
        first_free_index += len(modules)
        if lower_gates := lower_gates_by_plan[plan]:
            modules[-1] = replace(modules[-1], inner=unsolved.solved_by(lower_gates))
        solutions[unsolved.top] = modules
    return solutions


def _with_tree_indices(modules: list[Module], unsolved: UnsolvedModule, first_free_index: int) -> list[Module]:
    """Return modules that use the numbers of the plan, with the indices of the tree instead."""
    *new_modules, top_module = modules
    tree_index = dict(enumerate(unsolved.tree_nodes[: unsolved.plan.variables]))
    tree_index |= {module.top: index for index, module in enumerate(new_modules, start=first_free_index)}
    tree_index[top_module.top] = unsolved.top
    return [
        Module(
            top=tree_index[module.top],
            variables=[tree_index[variable] for variable in module.variables],
            gates={tree_index[module.top]: module.diagram_root},
            diagram=module.diagram,
        )
        for module in modules
    ]


def _simplify_and_solve(plan: Plan) -> list[Module]:
    nodes = [unnamed_node("event") for _ in range(plan.variables)]
    nodes += [unnamed_node(gate_type, list(inputs), k) for gate_type, k, inputs in plan.gates]
    root = plan.top
    simplify(nodes, root)
    group_private_inputs(nodes, root)

    # A module of one plain gate is tiny, and setting up a builder for each would take longer than building it.
    shared_builder = Builder(size_limits.IN_PROCESS.working_nodes)
    modules = []
    lower_modules: set[int] = set()
    # If the root has become a constant, there are no modules.
    for top in find_modules(nodes, root) or [root]:
        unsolved = UnsolvedModule.below(nodes, top, lower_modules)
        is_tiny = len(unsolved.plan.gates) == 1 and nodes[top].type != "at_least"
        built = _build_top(unsolved.plan, shared_builder if is_tiny else None)
        modules.append(unsolved.solved_by(built))
        lower_modules.add(top)
    return modules


def _build_top(plan: Plan, builder: Builder | None) -> BuiltDiagram:
    """Return the diagram of the top alone, trying each order at each size. A given `builder` has the first attempt."""
    if plan.variables > size_limits.ISOLATED.variables:
        raise DiagramTooLargeError
    for working_nodes in size_limits.WORKING_NODE_STEPS:
        for order in candidate_orders(plan):
            builder = builder or Builder(working_nodes)
            function = builder.build_gates(plan, order, top_only=True).get(plan.top)
            if function is not None:
                if function.node_count() > size_limits.ISOLATED.kept_nodes:
                    raise DiagramTooLargeError
                return builder.export(order, {plan.top: function})
            # This frees the full builder's memory before the next one takes its own.
            builder = None
    raise DiagramTooLargeError


def _build_lower_gates(plan: Plan, all_may_fit: bool) -> BuiltDiagram | None:
    """Return a diagram of all the gates as they were written, or else of as many as fit in a small one."""
    if len(plan.gates) == 1:
        return None
    orders = list(candidate_orders(plan))
    attempts = []
    if all_may_fit:
        attempts.append((orders[-1], size_limits.LOWER_GATE_NODES))
    attempts.append((orders[0], size_limits.IN_PROCESS.working_nodes // 2))
    for order, working_nodes in attempts:
        builder = Builder(working_nodes)
        functions = builder.build_gates(plan, order)
        if len(functions) == len(plan.gates):
            break
    return builder.export(order, functions) if functions else None
