"""Which of an old plan's flights are which of today's. A match is a dict from the old index to the new one."""

import math
import re
import unicodedata
from bisect import bisect
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cached_property

from alp_pyomo.problem.arrays import Floats
from alp_pyomo.problem.clock import DAY

# Of the flights with one callsign, this many on either side of a target are candidates.
NEIGHBOURS = 4
# How many numbers of days are tried, to line up lists without dates.
SHIFTS = 6


def loosely(name: str) -> str:
    """What is left of a name once a spreadsheet has saved it, or guarded it with an apostrophe."""
    name = " ".join(unicodedata.normalize("NFC", name).lstrip("'").split()).casefold()
    return name.lstrip("0") if name.isdigit() else name


def callsign(name: str) -> str:
    """Without the number that a list gives to a callsign which comes back."""
    return loosely(re.sub(r"#\d+$", "", name))


class Flights:
    def __init__(self, names: Sequence[str], targets: Floats) -> None:
        self.names, self.targets = names, targets.tolist()

    @cached_property
    def with_callsign(self) -> dict[str, list[int]]:
        """In target order."""
        flights = defaultdict(list)
        for k in sorted(range(len(self.names)), key=self.targets.__getitem__):
            flights[callsign(self.names[k])].append(k)
        return dict(flights)


def by_name(old: Flights, new: Flights) -> dict[int, int]:
    """A name that is not exact counts if it can mean only one aircraft."""
    exact = {name: k for k, name in enumerate(new.names)}
    pairs = {k: exact[name] for k, name in enumerate(old.names) if name in exact}
    taken = set(pairs.values())
    rest = [
        {k: loosely(name) for k, name in enumerate(flights.names) if k not in matched}
        for flights, matched in ((old, pairs), (new, taken))
    ]
    counts = [Counter(each.values()) for each in rest]
    loose = {name: k for k, name in rest[1].items() if counts[0][name] == counts[1][name] == 1}
    return pairs | {k: loose[name] for k, name in rest[0].items() if name in loose}


def by_callsign(old: Flights, new: Flights, shift: float) -> dict[int, int]:
    """The nearest targets first. Flights that are half a day apart are not the same."""
    candidates = []
    for name, today in new.with_callsign.items():
        before = old.with_callsign.get(name, [])
        for j in today:
            place = bisect(before, new.targets[j] - shift, key=old.targets.__getitem__)
            near = before[max(place - NEIGHBOURS, 0) : place + NEIGHBOURS]
            candidates += [(abs(old.targets[i] + shift - new.targets[j]), i, j) for i in near]
    pairs, taken = dict[int, int](), set[int]()
    for distance, i, j in sorted(candidates):
        if distance < DAY / 2 and i not in pairs and j not in taken:
            pairs[i] = j
            taken.add(j)
    return pairs


def likely_shift(old: Flights, new: Flights, ahead: float, now: float) -> float:
    """Each list without dates counts from its own first midnight. Add the days at which most flights match best."""
    votes = Counter[int](
        round((new.targets[today[0]] - old.targets[i] - ahead) / DAY)
        for name, today in new.with_callsign.items()
        for i in old.with_callsign.get(name, ())
    )
    if not votes:
        return ahead + DAY * (
            round((now - max(old.targets) - ahead) / DAY) if old.targets and math.isfinite(now) else 0
        )

    def misfit(days: int) -> tuple[int, float, int]:
        shift = ahead + DAY * days
        pairs = by_callsign(old, new, shift)
        return -len(pairs), sum(abs(old.targets[i] + shift - new.targets[j]) for i, j in pairs.items()), abs(days)

    likely = sorted(votes, key=lambda days: (-votes[days], abs(days)))[:SHIFTS]
    return ahead + DAY * (min(likely, key=misfit) if len(likely) > 1 else likely[0])
