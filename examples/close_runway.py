"""Close the second runway for five minutes."""

import pyomo.environ as pyo

import alp_pyomo as alp

instance = alp.generate(aircraft=10, runways=2, mean_gap=70, seed=1)
CLOSES, OPENS = 500, 800

model = alp.create_model(instance)
landing = model.landing
model.afterwards = pyo.Var(landing.aircraft, within=pyo.Binary)
model.closure = pyo.ConstraintList()
for i in landing.aircraft:
    elsewhere = 1 - landing.on_runway[i, 1]
    too_late, too_early = max(instance.latest[i] - CLOSES, 0), max(OPENS - instance.earliest[i], 0)
    model.closure.add(landing.time[i] <= CLOSES + too_late * (model.afterwards[i] + elsewhere))
    model.closure.add(landing.time[i] >= OPENS - too_early * (1 - model.afterwards[i] + elsewhere))

pyo.SolverFactory("alp").solve(model, timelimit=30)
schedule = alp.get_schedule(model)
print(f"cost {schedule.cost:.2f} with the closure, {alp.solve(instance).cost:.2f} without")
assert not any(CLOSES + 1e-6 < time < OPENS - 1e-6 for time in schedule.times[schedule.runway == 1])
