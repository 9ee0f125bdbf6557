"""HiGHS's tolerances are absolute, so separations and costs must reach it at an ordinary size."""

import math

from alp_pyomo.problem.classes import wake_classes
from alp_pyomo.problem.instance import Instance

ORDINARY = (1.0, 4096.0)


def _unit(size: float) -> float:
    """A power of two, by which floats divide exactly."""
    if size == 0 or ORDINARY[0] <= size <= ORDINARY[1]:
        return 1.0
    return 2.0 ** (math.floor(math.log2(size)) - 6)


def in_solver_units(instance: Instance) -> tuple[Instance, float, float]:
    """The instance rescaled, and what one of its units of time and one of cost stand for."""
    time_unit = max(_unit(wake_classes(instance).longest), abs(instance.target).max(initial=0) * 2.0**-42)
    rate_unit = _unit(max(instance.early_cost.max(initial=0), instance.late_cost.max(initial=0)))
    time_unit = 2.0 ** math.ceil(math.log2(time_unit))
    if time_unit == rate_unit == 1:
        return instance, 1.0, 1.0
    wake = wake_classes(instance)
    scaled = Instance(
        earliest=instance.earliest / time_unit,
        target=instance.target / time_unit,
        latest=instance.latest / time_unit,
        early_cost=instance.early_cost / rate_unit,
        late_cost=instance.late_cost / rate_unit,
        separation=wake.same / time_unit,
        classes=wake.of,
        cross_separation=wake.cross / time_unit,
        runways=instance.runways,
    )
    return scaled, time_unit, time_unit * rate_unit
