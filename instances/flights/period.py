"""`--from` and `--to`."""

import math

import numpy as np

from alp_pyomo.instances.options import ReadOptions, flag
from alp_pyomo.instances.tables.moments import Axis, Moment, read_moment
from alp_pyomo.instances.tables.timeline import Timeline
from alp_pyomo.problem.arrays import Floats, Mask
from alp_pyomo.problem.clock import DAY
from alp_pyomo.problem.errors import InputError


def bounds(options: ReadOptions, axis: Axis) -> tuple[Moment | None, Moment | None]:
    """Both ends. A clock time beside a date is the nearest on its own side."""
    start, end = (
        None if (value := getattr(options, name)) is None else read_moment(value, axis, flag(name))
        for name in ("start", "end")
    )
    if start and end:
        length = (end.seconds - start.seconds) % DAY or DAY
        if end.daily and not start.daily:
            end = start._replace(seconds=start.seconds + length)
        elif start.daily and not end.daily:
            start = end._replace(seconds=end.seconds - length)
        if end.seconds == start.seconds or (end.seconds < start.seconds and not end.daily):
            raise InputError(f"--to {options.end} is not after --from {options.start}")
    return start, end


def _once(moment: Moment | None, times: Floats) -> Moment | None:
    """A lone clock time holds on every day, unless the list is one night: then it is the nearest to that night."""
    if moment is None or not moment.daily or np.ptp(times) >= DAY or times.min() // DAY == times.max() // DAY:
        return moment
    days = round(((times.min() + times.max()) / 2 - moment.seconds) / DAY)
    return moment._replace(seconds=moment.seconds + DAY * days, daily=False)


def in_period(timeline: Timeline, options: ReadOptions) -> Mask:
    """Which targets lie in the period. An end without a time zone is compared with each target as it is written."""
    target = timeline.seconds["target"]
    start, end = bounds(options, timeline.axis)

    def times(moment: Moment) -> Floats:
        return target if moment.zoned else target + timeline.ahead

    if start and end and start.daily:
        length = (end.seconds - start.seconds) % DAY or DAY
        return (times(start) - start.seconds) % DAY < length
    inside = np.ones(len(target), dtype=bool)
    for moment, after in ((_once(start, target), True), (_once(end, target), False)):
        if moment:
            inside &= ((times(moment) % DAY if moment.daily else times(moment)) >= moment.seconds) == after
    return inside


def days_in_period(options: ReadOptions, axis: Axis) -> tuple[float, float]:
    """The first and the last day that the period touches, counted from the axis's first."""
    start, end = bounds(options, axis)
    return (
        start.seconds // DAY if start and not start.daily else -math.inf,
        math.ceil(end.seconds / DAY) - 1 if end and not end.daily else math.inf,
    )
