"""Warm-start a MILP from PSA, and compare it with a cold start. Any solver that takes a start will do."""

import pyomo.environ as pyo
from pyomo.contrib.solver.common.factory import SolverFactory

import alp_pyomo as alp

instance = alp.generate(aircraft=40, seed=1)
psa = alp.solve(instance, method="psa", iterations=100_000)

for start in (None, psa.schedule):
    model = alp.create_model(instance)
    if start:
        alp.warm_start(model, start)
    results = SolverFactory("highs").solve(
        model,
        time_limit=1,
        warmstart_discrete_vars=bool(start),
        load_solutions=bool(start),
        raise_exception_on_nonoptimal_result=False,
    )
    print(f"{'warm' if start else 'cold'} start, after 1 s: cost {results.incumbent_objective}")

assert pyo.value(model.cost) <= psa.cost + 1e-3
