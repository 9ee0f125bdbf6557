"""Random traffic like that of OR-Library's largest instance."""

import math

import numpy as np

from alp_pyomo.problem.errors import InputError
from alp_pyomo.problem.instance import Instance
from alp_pyomo.problem.limits import limit_aircraft
from alp_pyomo.problem.validation import whole_number

MEAN_GAP = 110.0
# The four classes of J. E. Beasley's airland13, and how many of its 500 aircraft each has.
SEPARATION = ((68, 68, 68, 68), (68, 68, 68, 68), (90, 90, 68, 68), (113, 135, 113, 90))
CLASS_COUNTS = (94, 52, 174, 180)
ADVANCE, DELAY = 400.0, 1400.0


def generate(
    aircraft: int,
    runways: int = 1,
    mean_gap: float = MEAN_GAP,
    seed: int = 0,
    *,
    max_advance: float = ADVANCE,
    max_delay: float = DELAY,
) -> Instance:
    """An instance with exponential gaps between targets, in whole seconds, and costs from 1.00 to 2.00."""
    size = whole_number(aircraft, "aircraft", 0)
    limit_aircraft(size)
    for name, value in (("mean_gap", mean_gap), ("max_advance", max_advance), ("max_delay", max_delay)):
        if not 0 <= value < math.inf:
            raise InputError(f"{name} must be a finite number, 0 or more, not {value}")
    random = np.random.default_rng(whole_number(seed, "seed", 0))
    target = max_advance + np.rint(np.cumsum(random.exponential(mean_gap, size)))
    early_cost, late_cost = random.integers(100, 201, (2, size)) / 100
    classes = random.choice(len(SEPARATION), size, p=np.array(CLASS_COUNTS) / sum(CLASS_COUNTS))
    return Instance(
        target - max_advance, target, target + max_delay, early_cost, late_cost, SEPARATION, classes, runways=runways
    )
