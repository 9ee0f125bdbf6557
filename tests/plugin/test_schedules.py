import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory

import alp_pyomo as alp
from tests.support.cases import line


@pytest.mark.parametrize("tighten", [False, True])
def test_pyomos_own_highs_accepts_the_warm_start(tighten):
    model = alp.create_model(alp.generate(7, runways=2, mean_gap=40, seed=1))
    if tighten:
        pyo.TransformationFactory("alp.tighten").apply_to(model)
    start = alp.warm_start(model)
    assert all(each.value is not None for each in model.component_data_objects(pyo.Var))
    log = SolverFactory("highs").solve(model, warmstart_discrete_vars=True).solver_log
    first_node = next(line.split() for line in log.splitlines() if "0.00%" in line)
    assert float(first_node[first_node.index("0.00%") + 2]) == pytest.approx(start.cost)  # The column BestSol.


def test_warm_start_keeps_a_fixed_time_and_refuses_an_unsafe_schedule():
    model = alp.create_model(line([0, 0]))
    model.landing.time[0].fix(3)
    assert alp.warm_start(model).times.tolist() == [3, -7]
    with pytest.raises(alp.InputError, match="needs a separation"):
        alp.warm_start(model, alp.Schedule([3, 4], [0, 0]))


def test_get_schedule_mends_a_solvers_tolerance_and_nothing_more():
    model = alp.create_model(line([0, 0, 0], delay=20))
    with pytest.raises(alp.InputError, match="no solution yet"):
        alp.get_schedule(model)
    model.landing.time.set_values({0: 0.001, 1: 10, 2: 19.9999})
    assert alp.get_schedule(model).times.tolist() == pytest.approx([0, 10, 20], abs=1e-9)
    model.landing.time[1].value = 5
    with pytest.raises(alp.InputError, match="no safe schedule"):
        alp.get_schedule(model)
    assert alp.get_schedule(model, check=False).times[1] == 5


def test_with_two_blocks_get_schedule_asks_which():
    model = pyo.ConcreteModel()
    model.north, model.south = alp.LandingBlock(instance=line([0, 0])), alp.LandingBlock(instance=line([7]))
    alp.warm_start(model)
    assert alp.get_schedule(model.south).times.tolist() == [7]
    with pytest.raises(alp.InputError, match="2 landing blocks"):
        alp.get_schedule(model)
