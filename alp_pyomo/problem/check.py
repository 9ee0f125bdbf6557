"""The independent checker. It reads the instance's tables as they were given, and shares no code with a solver."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from alp_pyomo.problem.arrays import Floats
from alp_pyomo.problem.errors import InputError
from alp_pyomo.problem.instance import Instance
from alp_pyomo.problem.schedule import Schedule
from alp_pyomo.problem.validation import show

TOLERANCE = 1e-6
# A schedule with every aircraft at one time breaks N² / 2 separations, and nobody reads them all.
MAX_VIOLATIONS = 10_000


@dataclass(frozen=True)
class Violation:
    """One broken rule. `kind` is "size", "time", "runway", "window" or "separation"; `aircraft` count from 0."""

    kind: str
    aircraft: tuple[int, ...]
    message: str

    def __str__(self) -> str:
        return self.message


def check(instance: Instance, schedule: Schedule) -> list[Violation]:
    """List the rules that the schedule breaks, over all pairs of aircraft. An empty list means that it is safe."""
    if not isinstance(schedule, Schedule):
        raise InputError(f"check takes a Schedule, such as result.schedule, not {type(schedule).__name__}")
    if len(schedule.times) != len(instance):
        return [Violation("size", (), f"the schedule has {len(schedule.times)} landings, for {len(instance)} aircraft")]
    found = chain(_own_violations(instance, schedule), _pair_violations(instance, schedule))
    return list(islice(found, MAX_VIOLATIONS))


def _rounding(times: Floats) -> Floats:
    """How far a float may be from the time that it stands for."""
    return 4 * np.spacing(np.abs(times))


def _own_violations(instance: Instance, schedule: Schedule) -> Iterator[Violation]:
    times, runway = schedule.times, schedule.runway
    for k in np.flatnonzero(~np.isfinite(times)).tolist():
        yield Violation("time", (k,), f"{instance.describe(k)} has no landing time")
    for k in np.flatnonzero((runway < 0) | (runway >= instance.runways)).tolist():
        message = f"{instance.describe(k)} is on runway {runway[k] + 1}, but the runways are 1 to {instance.runways}"
        yield Violation("runway", (k,), message)
    # In a time unit so large that separations are below 1, the tolerance shrinks with them.
    finest = instance.separation.min(where=instance.separation > 0, initial=1)
    allowance = TOLERANCE * finest + _rounding(instance.target)
    for k in np.flatnonzero((times < instance.earliest - allowance) | (times > instance.latest + allowance)).tolist():
        window = f"[{show(instance.earliest[k])}, {show(instance.latest[k])}]"
        message = f"{instance.describe(k)} lands at {show(times[k])}, outside its window {window}"
        yield Violation("window", (k,), message)


def _pair_violations(instance: Instance, schedule: Schedule) -> Iterator[Violation]:
    """Compare each landing with the next, the next but one, ... until none is close enough to need separating."""
    order = np.argsort(schedule.times, kind="stable")
    order = order[np.isfinite(schedule.times[order])]
    times, runway, row = schedule.times[order], schedule.runway[order], instance.table_index[order]
    same, cross = instance.separation, instance.cross_separation
    reach = np.maximum(same.max(axis=1, initial=0), cross.max(axis=1, initial=0))[row]
    # Judged at the targets, so that an absurd time cannot buy itself a wide allowance.
    rounding = _rounding(instance.target[order])
    first = np.arange(len(order))
    for distance in range(1, len(order)):
        first = first[first + distance < len(order)]
        first = first[times[first + distance] - times[first] < reach[first]]
        if not len(first):
            return
        second = first + distance
        gap, shared = times[second] - times[first], runway[first] == runway[second]
        ahead = np.where(shared, same[row[first], row[second]], cross[row[first], row[second]])
        behind = np.where(shared, same[row[second], row[first]], cross[row[second], row[first]])
        allowance = TOLERANCE * np.minimum(1, ahead) + rounding[first]
        # Either may count as the leader, which matters when the two land together.
        for k in np.flatnonzero((gap < ahead - allowance) & (-gap < behind - allowance)).tolist():
            leader, follower = int(order[first[k]]), int(order[second[k]])
            where = f"on runway {runway[first[k]] + 1}" if shared[k] else "on another runway"
            message = (
                f"{instance.describe(follower)} lands {show(round(gap[k], 9))} after {instance.describe(leader)} "
                f"{where}, but needs a separation of {show(ahead[k])}"
            )
            yield Violation("separation", (leader, follower), message)
