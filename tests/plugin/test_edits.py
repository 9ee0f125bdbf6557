"""Whatever a user does to a model, "alp" agrees with plain HiGHS on it."""

import math

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.common.modeling import unique_component_name
from pyomo.contrib.solver.common.factory import SolverFactory

import alp_pyomo as alp
from tests.support.cases import random_instance
from tests.support.oracles import plain_highs

EDITS = {}


def edit(function):
    EDITS[function.__name__] = function
    return function


def add(owner, component):
    owner.add_component(unique_component_name(owner, "added"), component)
    return component


def require(owner, expression):
    add(owner, pyo.Constraint(expr=expression))


def some_row(block, random):
    rows = list(block.component_data_objects(pyo.Constraint, active=True))
    return rows[random.integers(len(rows))]


def inside(block, i, random):
    return float(np.clip(block.instance.target[i] + random.integers(-6, 12), *block.time[i].bounds))


def objective(model, expression, sense=pyo.minimize):
    for each in model.component_objects(pyo.Objective):
        each.deactivate()
    add(model, pyo.Objective(expr=expression, sense=sense))


@edit
def against_precedence(model, block, i, j, random):
    require(model, block.time[max(i, j)] + 1 <= block.time[min(i, j)])


@edit
def against_runway_symmetry(model, block, i, j, random):
    require(block, block.on_runway[int(block.instance.target.argmin()), block.instance.runways - 1] == 1)


@edit
def beyond_the_horizon(model, block, i, j, random):
    require(model, block.time[i] >= block.instance.latest[i] - 1)


@edit
def on_earliness_alone(model, block, i, j, random):
    require(block, block.earliness[i] >= 2)


@edit
def on_lateness_alone(model, block, i, j, random):
    require(model, block.lateness[i] + block.lateness[j] == int(random.integers(6)))


@edit
def row_off(model, block, i, j, random):
    some_row(block, random).deactivate()


@edit
def rows_deleted(model, block, i, j, random):
    block.del_component("separate")


@edit
def row_edited(model, block, i, j, random):
    row = some_row(block, random)
    row.set_value((row.lb, row.body + int(random.choice([-4, 4])), row.ub))


@edit
def time_narrowed(model, block, i, j, random):
    (block.time[i].setlb if random.random() < 0.5 else block.time[i].setub)(inside(block, i, random))


@edit
def time_fixed(model, block, i, j, random):
    block.time[i].fix(inside(block, i, random))


@edit
def time_whole(model, block, i, j, random):
    block.time[i].domain = pyo.Integers


@edit
def deviation_bounds_moved(model, block, i, j, random):
    block.lateness[i].setub(1)
    block.earliness[j].setub(500)


@edit
def deviation_may_be_negative(model, block, i, j, random):
    block.earliness[i].domain = pyo.Reals
    block.earliness[i].setlb(-3)


@edit
def other_variables_fixed(model, block, i, j, random):
    for group in (block.on_runway, block.before, block.same_runway, block.lateness):
        if len(group) and random.random() < 0.5:
            list(group.values())[random.integers(len(group))].fix(int(random.integers(2)))


@edit
def binaries_relaxed(model, block, i, j, random):
    for variable in block.before.values():
        variable.domain = pyo.UnitInterval


@edit
def mutable_parameter(model, block, i, j, random):
    gap, bound = (add(model, pyo.Param(initialize=each, mutable=True)) for each in (-99, block.time[j].ub))
    require(model, block.time[i] - block.time[j] >= gap)
    later = inside(block, j, random)
    block.time[j].setub(bound)
    gap.value, bound.value = int(random.integers(10)), later


@edit
def closure_with_own_binaries(model, block, i, j, random):
    side, start = add(model, pyo.Var(block.aircraft, within=pyo.Binary)), block.instance.target[i] - 2
    for k in block.aircraft:
        require(model, block.time[k] <= start + 3000 * side[k])
        require(model, block.time[k] >= start + 6 - 3000 * (1 - side[k]))


@edit
def last_landing(model, block, i, j, random):
    last = add(model, pyo.Var())
    for time in block.time.values():
        require(model, last >= time)
    objective(model, last + random.choice([0, 0.5]) * block.cost)


@edit
def other_sense(model, block, i, j, random):
    objective(model, random.choice([-2.0, 1.0]) * block.cost + 7, pyo.maximize)


@edit
def cost_redefined(model, block, i, j, random):
    block.cost.set_value(block.cost.expr + 9 * block.lateness[i] - 2 * block.earliness[j])


@edit
def second_block(model, block, i, j, random):
    other = add(model, alp.LandingBlock(instance=random_instance("plain", i, largest=3)))
    objective(model, block.cost + 3 * other.cost)
    if random.random() < 0.5:
        require(model, other.time[0] >= block.time[j] + 2)


@edit
def tightened_and_then_a_row(model, block, i, j, random):
    if not model.edited:
        pyo.TransformationFactory("alp.tighten").apply_to(model)
    require(model, block.time[i] >= block.time[j] + 1)


@pytest.mark.parametrize("name", EDITS)
def test_alp_agrees_with_plain_highs(name, request):
    kinds = ("plain", "identical", "cross", "zero costs", "open windows", "decimal times", "zero separations")
    for seed in range(request.config.getoption("--instances") // 20):
        random = np.random.default_rng([list(EDITS).index(name), seed])
        model = alp.create_model(random_instance(kinds[seed % len(kinds)], seed, largest=5))
        if seed % 4 == 0:
            model.landing.time[0].value = model.landing.time[0].lb
        for k, each in enumerate([name, *random.choice(list(EDITS), seed % 3)]):
            model.edited = k > 0
            EDITS[each](model, model.landing, *random.permutation(len(model.landing.aircraft))[:2].tolist(), random)
        expected = plain_highs(model.clone())
        results = SolverFactory("alp").solve(model, load_solutions=False, raise_exception_on_nonoptimal_result=False)
        if expected == math.inf:
            assert results.termination_condition.name == "provenInfeasible", seed
            continue
        assert results.solution_status.name == "optimal", seed
        assert results.incumbent_objective == results.objective_bound == pytest.approx(expected, abs=1e-4), seed
        results.solution_loader.load_vars()
        assert pyo.value(next(model.component_data_objects(pyo.Objective, active=True))) == pytest.approx(
            expected, abs=1e-4
        )
        assert all(
            min(row.lslack(), row.uslack()) > -1e-6 for row in model.component_data_objects(pyo.Constraint, active=True)
        )
