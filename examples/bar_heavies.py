"""Bar heavy aircraft from the short runway."""

import pyomo.environ as pyo

import alp_pyomo as alp

instance = alp.generate(aircraft=12, runways=2, mean_gap=70, seed=1)
HEAVY, SHORT_RUNWAY = 3, 1

model = alp.create_model(instance)
for i in model.landing.aircraft:
    if instance.classes[i] == HEAVY:
        model.landing.on_runway[i, SHORT_RUNWAY].fix(0)

pyo.SolverFactory("alp").solve(model, timelimit=30)
schedule = alp.get_schedule(model)
print(f"cost {schedule.cost:.2f} with the rule, {alp.solve(instance).cost:.2f} without")
assert SHORT_RUNWAY not in schedule.runway[instance.classes == HEAVY]
