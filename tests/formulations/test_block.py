import math
import pickle

import numpy as np
import pyomo.environ as pyo
import pytest

import alp_pyomo as alp
from tests.support.cases import INPUTS, KINDS, corners, line, random_instance
from tests.support.oracles import brute_force, is_safe, plain_highs, unreduced_optimum


@pytest.mark.parametrize("kind", KINDS)
def test_the_unreduced_model_equals_brute_force(kind):
    """The differential tests rest on this model."""
    for seed in range(20, 26):
        instance = random_instance(kind, seed, largest=5)
        assert unreduced_optimum(instance) == pytest.approx(brute_force(instance), abs=1e-5)


def test_corners():
    for _, instance, optimum in corners():
        assert unreduced_optimum(instance) == pytest.approx(math.inf if optimum is None else optimum, abs=1e-6)


@pytest.mark.parametrize("kind", KINDS)
def test_it_admits_every_feasible_schedule(kind):
    random, admitted = np.random.default_rng(0), 0
    for seed in range(12):
        instance = random_instance(kind, seed, largest=4)
        model = alp.create_model(instance)
        for _ in range(25):
            times = np.clip(
                np.rint(random.uniform(instance.earliest, instance.latest)), instance.earliest, instance.latest
            )
            schedule = alp.Schedule.of(instance, times, random.integers(instance.runways, size=len(instance)))
            if is_safe(instance, schedule):
                alp.warm_start(model, schedule)
                assert all(
                    min(row.lslack(), row.uslack()) > -1e-6 for row in model.component_data_objects(pyo.Constraint)
                )
                assert pyo.value(model.cost) == pytest.approx(schedule.cost)
                admitted += 1
    assert admitted


def test_it_goes_into_any_model_any_number_of_times():
    one, other = line([0, 0]), line([0, 0, 0])
    model = pyo.ConcreteModel()
    model.north = alp.LandingBlock(instance=one)
    model.days = alp.LandingBlock(["mon", "tue"], instance={"mon": one, "tue": other})
    model.total = pyo.Objective(expr=model.north.cost + sum(day.cost for day in model.days.values()))
    assert plain_highs(model) == pytest.approx(10 + 10 + 20)
    abstract = pyo.AbstractModel()
    abstract.landing = alp.LandingBlock(instance=other)
    abstract.cost = pyo.Objective(rule=lambda m: m.landing.cost)
    assert plain_highs(abstract.create_instance()) == pytest.approx(20)


@pytest.mark.parametrize("copy", [lambda model: model.clone(), lambda model: pickle.loads(pickle.dumps(model))])
def test_a_copy_is_independent_and_still_known_to_be_unchanged(copy):
    model = alp.create_model(alp.read(INPUTS / "two-runways.txt", runways=2))
    twin = copy(model)
    pyo.TransformationFactory("alp.tighten").apply_to(twin)
    pyo.SolverFactory("alp").solve(twin)
    assert pyo.value(twin.cost) == 36
    assert model.landing.time[0].value is None
    assert alp.get_schedule(copy(twin)).cost == 36


def test_an_unsafe_big_m_warns():
    with pytest.warns(UserWarning, match=r"alp\.tighten"):
        alp.create_model(alp.read(INPUTS / "open-windows.txt"))
