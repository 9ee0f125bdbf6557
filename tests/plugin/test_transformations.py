import math

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory

import alp_pyomo as alp
from tests.support.cases import INPUTS, KINDS, line, random_instance
from tests.support.oracles import order_cost, plain_highs


def apply(name, model, **options):
    pyo.TransformationFactory(f"alp.{name}").apply_to(model, **options)
    return model


@pytest.mark.parametrize("kind", KINDS)
def test_fix_sequence_leaves_the_lp_of_the_order(kind):
    random = np.random.default_rng(0)
    for seed in range(8):
        instance = random_instance(kind, seed)
        order = np.argsort(instance.target + random.normal(0, 3, len(instance)))
        runway = random.integers(instance.runways, size=len(order))
        model = apply("fix_sequence", alp.create_model(instance), order=order, runway=runway)
        assert plain_highs(model) == pytest.approx(order_cost(instance, order, runway), abs=1e-6)


@pytest.mark.parametrize("solver", ["highs", "alp"])
def test_its_duals_are_the_price_of_separation(solver):
    model = apply("fix_sequence", alp.create_model(line([0, 4], advance=0)), order=[0, 1])
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    pyo.SolverFactory(solver).solve(model)
    assert (pyo.value(model.cost), model.dual[model.landing.sequence[0, 1]]) == (6, 1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda block: block.on_runway[0, 1].fix(1), r"on_runway\[0,1\]"),
        (lambda block: block.on_runway[1, 1].setub(0), r"on_runway\[1,1\]"),
        (lambda block: block.separate[0, 1].set_value(block.time[1] - block.time[0] >= 50), "would lose the changes"),
    ],
)
def test_fix_sequence_overrides_nothing_of_the_users(change, message):
    model = alp.create_model(line([0, 4], runways=2))
    change(model.landing)
    with pytest.raises(alp.InputError, match=message):
        apply("fix_sequence", model, order=[0, 1], runway=[0, 1])


@pytest.mark.parametrize("kind", KINDS)
def test_tighten_keeps_the_optimum(kind):
    for seed in range(6):
        model = alp.create_model(random_instance(kind, seed, largest=6))
        if seed % 2:
            model.landing.time[0].setlb(min(model.landing.instance.target[0] + 2, model.landing.time[0].ub))
        optimum = plain_highs(model)
        assert plain_highs(apply("tighten", model)) == pytest.approx(optimum, abs=1e-5)
        if optimum < math.inf:
            results = SolverFactory("alp").solve(model)
            assert (results.objective_bound, results.extra_info.steps) == (
                pytest.approx(optimum, abs=1e-5),
                ("engine",),
            )


@pytest.mark.filterwarnings("ignore:windows this wide")
def test_tighten_makes_open_windows_safe_for_any_solver():
    model = apply("tighten", alp.create_model(alp.read(INPUTS / "open-windows.txt")))
    pyo.SolverFactory("highs").solve(model)
    assert alp.get_schedule(model).cost == pytest.approx(220, abs=1e-3)


@pytest.mark.parametrize(
    "change",
    [
        lambda m: m.add_component("rule", pyo.Constraint(expr=m.landing.time[1] <= m.landing.time[0])),
        lambda m: m.landing.on_runway[0, 1].fix(1),
        lambda m: m.landing.lateness[0].setlb(1),
        lambda m: m.landing.separate.deactivate(),
        lambda m: (m.add_component("p", pyo.Param(initialize=0, mutable=True)), m.landing.time[0].setlb(m.p)),
        lambda m: m.cost.set_sense(pyo.maximize),
        lambda m: m.cost.set_value(m.landing.time[0]),
        lambda m: m.cost.set_value(m.landing.cost + m.landing.lateness[1]),
    ],
)
def test_tighten_refuses_a_model_whose_optimum_it_could_lose(change):
    model = alp.create_model(line([0, 0, 0], runways=2))
    change(model)
    for target in (model, model.landing):
        with pytest.raises(alp.InputError, match="could cut off"):
            apply("tighten", target)
