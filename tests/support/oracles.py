"""Answers that owe nothing to the product's solvers. Infinity stands for infeasible."""

import math
from itertools import combinations, product

import numpy as np
import pyomo.environ  # noqa: F401  (it registers Pyomo's solvers)
from pyomo.contrib.solver.common.factory import SolverFactory
from scipy.optimize import linprog

import alp_pyomo as alp

# A tolerance that leaves the optimum sharp, and none of the effort that only pays on large models.
HIGHS_OPTIONS = {
    "mip_feasibility_tolerance": 1e-8,
    "mip_heuristic_effort": 0.0,
    "mip_pscost_minreliable": 0,
    "mip_allow_cut_separation_at_nodes": False,
    **{f"mip_heuristic_run_{name}": False for name in ("feasibility_jump", "rins", "rens", "root_reduced_cost")},
}


def needed(instance, runway, leader, follower):
    table = instance.separation if runway[leader] == runway[follower] else instance.cross_separation
    return table[instance.table_index[leader], instance.table_index[follower]]


def clashes(instance, times, runway):
    """Every pair that is too close whichever of the two leads."""
    return [
        (i, j)
        for i, j in combinations(range(len(instance)), 2)
        if times[j] - times[i] < needed(instance, runway, i, j) - 1e-6
        and times[i] - times[j] < needed(instance, runway, j, i) - 1e-6
    ]


def is_safe(instance, schedule):
    inside = (instance.earliest - 1e-6 <= schedule.times) & (schedule.times <= instance.latest + 1e-6)
    on_runways = set(schedule.runway) <= set(range(instance.runways))
    return inside.all() and on_runways and not clashes(instance, schedule.times, schedule.runway)


def cheapest_times(instance, runway, leads):
    """The cost and times of the LP in which each (leader, follower) of `leads` is separated."""
    size, target = len(instance), instance.target
    rows, limits = np.zeros((len(leads) + 1, 2 * size)), np.zeros(len(leads) + 1)
    for k, (i, j) in enumerate(leads):
        rows[k, [i, j, size + i, size + j]] = -1, 1, 1, -1
        limits[k] = target[j] - target[i] - needed(instance, runway, i, j)
    room = np.concatenate([target - instance.earliest, instance.latest - target])
    found = linprog(
        np.concatenate([instance.early_cost, instance.late_cost]), rows, limits, bounds=[(0, r) for r in room]
    )
    return (found.fun, target - found.x[:size] + found.x[size:]) if found.status == 0 else (math.inf, None)


def order_cost(instance, order, runway):
    bound = [
        (i, j)
        for i, j in combinations(order, 2)
        if runway[i] == runway[j] or needed(instance, runway, i, j) or needed(instance, runway, j, i)
    ]
    return cheapest_times(instance, runway, bound)[0]


def brute_force(instance):
    """Try every choice of runways, and both orders of each pair that clashes."""
    best = math.inf
    for runway in product(range(instance.runways), repeat=len(instance)):
        if any(each > max(runway[:k], default=-1) + 1 for k, each in enumerate(runway)):
            continue  # The same as an earlier choice, renumbered.
        stack = [[]]
        while stack and best > 0:
            leads = stack.pop()
            cost, times = cheapest_times(instance, runway, leads)
            if cost < best - 1e-9:
                if found := clashes(instance, times, runway):
                    stack += [[*leads, found[0]], [*leads, found[0][::-1]]]
                else:
                    best = cost
    return best


def plain_highs(model):
    """The optimum by Pyomo's own interface."""
    results = SolverFactory("highs").solve(
        model,
        rel_gap=0,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
        solver_options=HIGHS_OPTIONS,
    )
    assert results.termination_condition.name in ("convergenceCriteriaSatisfied", "provenInfeasible")
    return math.inf if results.incumbent_objective is None else results.incumbent_objective


def unreduced_optimum(instance):
    return plain_highs(alp.create_model(instance))


def assert_proves(result, instance, optimum):
    if optimum in (None, math.inf):
        assert (result.status, result.schedule) == ("infeasible", None)
    else:
        assert result.status == "optimal"
        assert abs(result.cost - optimum) <= 1e-4
        assert result.bound == result.cost
        assert is_safe(instance, result.schedule)
