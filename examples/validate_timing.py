"""Time one landing order three ways, and read the price of each separation from the LP's duals."""

import pyomo.environ as pyo

import alp_pyomo as alp

instance = alp.generate(aircraft=12, seed=2)
order = instance.target.argsort()

costs = {method: alp.time_sequence(instance, order, method=method).cost for method in ("paper", "auto", "lp")}
print(costs)
assert max(costs.values()) - min(costs.values()) < 1e-6

model = alp.create_model(instance)
pyo.TransformationFactory("alp.fix_sequence").apply_to(model, order=order)
model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
pyo.SolverFactory("highs").solve(model)
for (leader, follower), row in model.landing.sequence.items():
    if model.dual[row] > 0:
        print(f"a second more between {leader} and {follower} costs {model.dual[row]:.2f}")
