"""Dominance among the labels of one state: no dearer, and under some matching of runways ready no later."""

from typing import NamedTuple

import numpy as np

from alp_pyomo.exact.matching import empty_matching, match_runways
from alp_pyomo.exact.search.layers import Beam, Labels, copy_label, empty_labels, lower_limit
from alp_pyomo.heuristics.kernel import helper, inline, stopped
from alp_pyomo.problem.arrays import Array, Indices

# Labels are first compared by this many numbers that dominance cannot raise, this many labels at a time.
KEYS = 8
BATCH = 64


class Sieve(NamedTuple):
    """Working space."""

    order: Indices
    kept: Labels
    # By batch, key and label in the batch.
    keys: Array
    key: Array
    passed: Array
    loads: Indices
    allowed: Array
    matching: Indices


def empty_sieve(capacity: int, runways: int, slots: int) -> Sieve:
    keys, key = np.empty((capacity // BATCH + 1, KEYS, BATCH), dtype=np.float32), np.empty(KEYS, dtype=np.float32)
    order, loads = np.empty(capacity, dtype=np.int64), np.empty(runways, dtype=np.int64)
    passed = np.empty(BATCH, dtype=np.int32)
    return Sieve(order, empty_labels(capacity, slots), keys, key, passed, loads, *empty_matching(runways))


@inline
def _sort_by_bound(labels: Labels, order: Indices, count: int) -> None:
    """Shell's sort, since a helper cannot allocate. It puts a label ahead of those that it dominates."""
    for k in range(count):
        order[k] = k
    gap = count
    while gap > 1:
        gap = max(1, gap * 5 // 13) | 1
        for k in range(gap, count):
            label, place = order[k], k
            while place >= gap and labels.bound[order[place - gap]] > labels.bound[label]:
                order[place] = order[place - gap]
                place -= gap
            order[place] = label


@inline
def _fill_key(labels: Labels, label: int, sieve: Sieve) -> None:
    """The cost, the first readiness for each of a few classes, and a few of the runways' sorted totals."""
    runways = len(sieve.loads)
    classes = labels.ready.shape[1] // runways
    for runway in range(runways):
        load, place = 0, runway
        for wake in range(classes):
            load += labels.ready[label, runway * classes + wake]
        while place > 0 and sieve.loads[place - 1] > load:
            sieve.loads[place] = sieve.loads[place - 1]
            place -= 1
        sieve.loads[place] = load
    sieve.key[0] = labels.cost[label]
    totals = min(runways, KEYS // 2)
    for k in range(totals):
        sieve.key[1 + k] = sieve.loads[k]
    for k in range(KEYS - 1 - totals):
        soonest = labels.ready[label, k % classes]
        for runway in range(1, runways):
            soonest = min(soonest, labels.ready[label, runway * classes + k % classes])
        sieve.key[1 + totals + k] = soonest


@inline
def _dominates(sieve: Sieve, rival: int, labels: Labels, label: int) -> bool:
    if sieve.kept.cost[rival] > labels.cost[label]:
        return False
    runways = len(sieve.loads)
    classes = labels.ready.shape[1] // runways
    for mine in range(runways):
        allowed = np.uint64(0)
        for theirs in range(runways):
            no_later = True
            for wake in range(classes):
                if sieve.kept.ready[rival, mine * classes + wake] > labels.ready[label, theirs * classes + wake]:
                    no_later = False
                    break
            allowed |= np.uint64(no_later) << np.uint64(theirs)
        if not allowed:
            return False
        sieve.allowed[mine] = allowed
    return match_runways(sieve.allowed, sieve.matching)


@inline
def _dominated(sieve: Sieve, kept: int, labels: Labels, label: int) -> bool:
    for batch in range((kept + BATCH - 1) // BATCH):
        hits = 0
        for k in range(BATCH):
            passed = True
            for key in range(KEYS):
                passed &= sieve.keys[batch, key, k] <= sieve.key[key]
            sieve.passed[k] = passed
            hits += passed
        for k in range(min(BATCH, kept - batch * BATCH) if hits else 0):
            if sieve.passed[k] and _dominates(sieve, batch * BATCH + k, labels, label):
                return True
    return False


@helper
def sift(pool: Labels, count: int, sieve: Sieve, beam: Beam, stop: Array) -> int:
    """Drop dominated labels from the pool, and cut it to the beam's width. Returns how many are left."""
    if count < 2:
        return count
    _sort_by_bound(pool, sieve.order, count)
    kept = 0
    for k in range(count):
        label = sieve.order[k]
        _fill_key(pool, label, sieve)
        if _dominated(sieve, kept, pool, label):
            continue
        if kept == beam.width or stopped(stop):
            lower_limit(beam, pool.bound[label])
            break
        copy_label(pool, label, sieve.kept, kept)
        for key in range(KEYS):
            sieve.keys[kept // BATCH, key, kept % BATCH] = sieve.key[key]
        kept += 1
    for label in range(kept):
        copy_label(sieve.kept, label, pool, label)
    return kept
