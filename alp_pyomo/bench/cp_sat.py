"""The CP-SAT peer, as a script: a job in whole numbers on standard input, and the answer on standard output.

It is the model that a careful user would write: only pairs that can conflict, no big-M, runway symmetry broken, and a
redundant capacity constraint. It imports nothing of the package.
"""

import json
import sys
import time
from typing import Any

# CP-SAT runs its full set of strategies only with this many workers, even on fewer cores.
PORTFOLIO = 8


def _separate(model: Any, job: dict[str, Any], times: list[Any], on_runway: list[list[Any]]) -> None:
    for i, j, is_open in job["pairs"]:
        before, shared = model.new_bool_var("") if is_open else model.new_constant(1), model.new_constant(1)
        if job["runways"] > 1:
            shared = model.new_bool_var("")
            for one, other in zip(on_runway[i], on_runway[j], strict=True):
                model.add_bool_or([~one, ~other, shared])
                model.add_bool_or([~one, other, ~shared])
        for leader, follower, leads in [(i, j, before), *([(j, i, ~before)] if is_open else [])]:
            row, column = job["wake"][leader], job["wake"][follower]
            gap = times[follower] - times[leader]
            model.add(gap >= job["same"][row][column]).only_enforce_if([leads, shared])
            if job["runways"] > 1:
                model.add(gap >= job["cross"][row][column]).only_enforce_if([leads, ~shared])


def solve(job: dict[str, Any]) -> dict[str, Any]:
    from ortools.sat.python import cp_model

    started, model, runways = time.perf_counter(), cp_model.CpModel(), job["runways"]
    times, costs = [], []
    for earliest, target, latest, early_cost, late_cost in zip(
        *(job[name] for name in ("earliest", "target", "latest", "early_cost", "late_cost")), strict=True
    ):
        times.append(model.new_int_var(earliest, latest, ""))
        model.add_hint(times[-1], target)
        early, late = model.new_int_var(0, target - earliest, ""), model.new_int_var(0, latest - target, "")
        model.add(times[-1] == target - early + late)
        costs.append(early_cost * early + late_cost * late)
    on_runway = [[model.new_bool_var("") for _ in range(runways)] for _ in times]
    for rank, i in enumerate(sorted(range(len(times)), key=job["target"].__getitem__)):
        model.add_exactly_one(on_runway[i])
        model.add_exactly_one(on_runway[i][: rank + 1])
    _separate(model, job, times, on_runway)
    slots = [model.new_fixed_size_interval_var(each, job["shortest"], "") for each in times]
    if job["shortest"]:
        model.add_cumulative(slots, [1] * len(slots), runways)
    model.minimize(sum(costs))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = (
        job["seconds"],
        max(job["threads"], PORTFOLIO),
    )
    # On the large cases these two would use up the limit before the search starts.
    solver.parameters.cp_model_probing_level = solver.parameters.symmetry_level = 0
    status = solver.status_name(solver.solve(model)).lower()
    found = status in ("optimal", "feasible")
    return {
        "status": status,
        "ticks": [solver.value(each) for each in times] if found else None,
        "runway": [[solver.value(each) for each in row].index(1) for row in on_runway] if found else None,
        "bound": max(solver.best_objective_bound, 0),
        "seconds": time.perf_counter() - started,
    }


if __name__ == "__main__":
    json.dump(solve(json.load(sys.stdin)), sys.stdout)
