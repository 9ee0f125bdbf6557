import numpy as np
import pytest
from matplotlib.figure import Figure

import alp_pyomo as alp
from tests.support.cases import line


@pytest.mark.parametrize("size", [0, 10, 1_500])
def test_every_landing_is_drawn_in_its_runways_band(size):
    instance = alp.generate(size, runways=2)
    schedule, ax = alp.solve(instance, "fcfs").schedule, Figure().add_subplot()
    assert alp.plot_schedule(instance, schedule, ax) is ax
    dots = [tuple(xy) for each in ax.lines if each.get_label().startswith("lands") for xy in each.get_xydata()]
    assert sorted((x, round(y) - 1) for x, y in dots) == sorted(zip(schedule.times, schedule.runway, strict=True))


def test_names_stay_text_and_clock_times_are_shown():
    instance = line([86300, 86500], names=["=1+1", r"$\frac$"], clock=True)
    ax = alp.plot_schedule(instance, alp.solve(instance).schedule, Figure().add_subplot())
    ax.figure.draw_without_rendering()
    assert [each.get_text() for each in ax.texts] == list(instance.names)
    assert "00:00:00" in [each.get_text() for each in ax.get_xticklabels()]


def test_cost_and_bound_meet():
    result = alp.solve(alp.generate(50))
    cost, bound = alp.plot_history(result, Figure().add_subplot()).lines
    assert cost.get_ydata()[-1] == bound.get_ydata()[-1] == result.cost
    assert (np.diff(bound.get_ydata()) >= 0).all()
