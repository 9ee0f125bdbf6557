"""Certify a small instance twice: by the engine, and by Beasley's MILP on HiGHS."""

import alp_pyomo as alp

instance = alp.generate(aircraft=10, mean_gap=70, seed=1)

engine = alp.solve(instance)
milp = alp.solve(instance, method="milp")

for result in (engine, milp):
    print(f"{result.method}: {result.status}, cost {result.cost:.2f}, bound {result.bound:.2f}")
    assert result.status == "optimal" and not alp.check(instance, result.schedule)
assert abs(engine.cost - milp.cost) < 1e-6
