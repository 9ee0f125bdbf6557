import numpy as np
import pytest

import alp_pyomo as alp
from alp_pyomo.problem.check import MAX_VIOLATIONS
from tests.support.cases import KINDS, line, random_instance
from tests.support.oracles import clashes


@pytest.mark.parametrize("kind", KINDS)
def test_it_finds_exactly_the_pairs_that_a_double_loop_finds(kind):
    random = np.random.default_rng(0)
    for seed in range(60):
        instance = random_instance(kind, seed)
        times, runway = random.integers(25, 45, len(instance)), random.integers(instance.runways, size=len(instance))
        found = alp.check(instance, alp.Schedule(times, runway))
        assert sorted(tuple(sorted(v.aircraft)) for v in found if v.kind == "separation") == clashes(
            instance, times, runway
        )


@pytest.mark.parametrize(
    ("times", "runway", "kind"),
    [
        ([0, 151], [0, 0], "window"),
        ([0, np.nan], [0, 0], "time"),
        ([0, 50], [0, 1], "runway"),
        ([0, 50], [-1, 0], "runway"),
        ([0], [0], "size"),
        ([0, 9.9999], [0, 0], "separation"),
    ],
)
def test_each_kind_of_violation(times, runway, kind):
    assert [each.kind for each in alp.check(line([0, 50]), alp.Schedule(times, runway))] == [kind]


@pytest.mark.parametrize(("origin", "separation"), [(1.8e9, 60), (0, 1e-8)])
def test_the_tolerance_hides_no_overlap_at_any_scale(origin, separation):
    instance = line([origin, origin], separation)
    assert alp.check(instance, alp.Schedule([origin, origin + 0.999 * separation], [0, 0]))
    assert not alp.check(instance, alp.Schedule([origin, origin + separation], [0, 0]))
    assert alp.check(instance, alp.Schedule([origin, origin + 100 + 0.01 * separation], [0, 0]))


def test_a_hopeless_schedule_of_many_aircraft_is_cut_off():
    assert len(alp.check(line(np.zeros(50_000)), alp.Schedule(np.zeros(50_000), np.zeros(50_000)))) == MAX_VIOLATIONS
