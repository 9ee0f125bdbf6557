"""Minimise the time of the last landing, instead of the cost."""

import pyomo.environ as pyo

import alp_pyomo as alp

instance = alp.generate(aircraft=7, mean_gap=60, seed=1)

model = pyo.ConcreteModel()
model.arrivals = alp.LandingBlock(instance=instance)
model.last = pyo.Var()
model.after_all = pyo.Constraint(model.arrivals.aircraft, rule=lambda m, i: m.last >= m.arrivals.time[i])
model.finish = pyo.Objective(expr=model.last)

pyo.SolverFactory("alp").solve(model, timelimit=30)
soonest, cheapest = alp.get_schedule(model), alp.solve(instance).schedule
print(f"all down by {soonest.times.max():.0f}, where the cheapest schedule takes until {cheapest.times.max():.0f}")
assert soonest.times.max() < cheapest.times.max()
