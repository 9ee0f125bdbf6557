"""Reductions that keep an optimum: windows, precedence and runway symmetry. See docs/proofs.md."""

import math

import numpy as np

from alp_pyomo.problem.arrays import Floats, Indices, Mask, ranks
from alp_pyomo.problem.classes import wake_classes
from alp_pyomo.problem.instance import Instance
from alp_pyomo.problem.pairs import Windows
from alp_pyomo.problem.schedule import Schedule


def horizon_windows(instance: Instance) -> Windows:
    """Cut windows to N longest separations around the targets. Some optimum lands inside."""
    if not len(instance):
        return Windows(instance.earliest, instance.latest)
    reach = len(instance) * wake_classes(instance).longest
    return Windows(
        np.maximum(instance.earliest, instance.target.min() - reach),
        np.minimum(instance.latest, instance.target.max() + reach),
    )


def cost_windows(instance: Instance, cost: float, windows: Windows) -> Windows:
    """Cut `windows` to the times at which one aircraft alone pays no more than `cost`."""

    def affordable(rate: Floats) -> Floats:
        return np.where(rate > 0, cost / np.where(rate > 0, rate, 1), math.inf)

    return Windows(
        np.maximum(windows.earliest, instance.target - affordable(instance.early_cost)),
        np.minimum(windows.latest, instance.target + affordable(instance.late_cost)),
    )


def useful_windows(instance: Instance, known: Schedule | None) -> Windows:
    """The windows that hold an optimum, and `known` too. They are rounded outwards to whole time units."""
    windows = horizon_windows(instance)
    if known is None:
        return windows
    cut = cost_windows(instance, known.cost, windows)
    if wake_classes(instance).finest >= 1:
        cut = Windows(np.maximum(np.floor(cut[0]), windows[0]), np.minimum(np.ceil(cut[1]), windows[1]))
    return Windows(np.minimum(cut.earliest, known.times), np.maximum(cut.latest, known.times))


def precedence_rank(instance: Instance) -> Indices:
    """A total order that agrees with `precedes`, and breaks its ties."""
    keys = (-instance.late_cost, instance.early_cost, instance.latest, instance.earliest, instance.target)
    return ranks(np.lexsort(keys))


def precedes(instance: Instance, first: Indices, second: Indices, rank: Indices) -> Mask:
    """Whether some optimum lands each `first` no later than its `second`, for all such pairs at once."""
    wake = wake_classes(instance).of
    holds: Mask = (
        (wake[first] == wake[second])
        & (rank[first] < rank[second])
        & (instance.earliest[first] <= instance.earliest[second])
        & (instance.latest[first] <= instance.latest[second])
        & (instance.early_cost[first] <= instance.early_cost[second])
        & (instance.late_cost[first] >= instance.late_cost[second])
    )
    return holds


def obey_precedence(schedule: Schedule, first: Indices, second: Indices) -> tuple[Floats, Indices]:
    """Swap landings until each `first` is no later than its `second`. Returns the times and runways.

    Where `precedes` holds, a swap is safe, costs nothing and removes an inversion, so this ends.
    """
    times, runway = schedule.times.copy(), schedule.runway.copy()
    while len(wrong := np.flatnonzero(times[first] > times[second])):
        for one, other in zip(first[wrong].tolist(), second[wrong].tolist(), strict=True):
            if times[one] > times[other]:
                times[one], times[other] = times[other], times[one]
                runway[one], runway[other] = runway[other], runway[one]
    return times, runway


def number_by_first_use(runway: Indices, rank: Indices) -> Indices:
    """Renumber runways so that the aircraft of rank k uses one of the first k + 1."""
    used, first = np.unique(runway[np.argsort(rank)], return_index=True)
    return ranks(np.argsort(first))[np.searchsorted(used, runway)]
