"""How to read a file where the file itself does not say."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from numbers import Real

from alp_pyomo.instances.storage import PathLike
from alp_pyomo.problem.errors import InputError
from alp_pyomo.problem.validation import one_of

CHOICES = {
    "dates": ("day-first", "month-first"),
    "times": ("seconds", "hhmm", "days"),
    "days": ("same", "running"),
    "decimal": ("point", "comma"),
}
MAX_ADVANCE = 0.0
MAX_DELAY = 3600.0
APPROACH_SPEED = 140.0


@dataclass(frozen=True)
class ReadOptions:
    """The keywords of `read`, which are the command line's flags. docs/formats.md describes them."""

    separation: float | PathLike | None = None
    cross_separation: float | PathLike | None = None
    approach_speed: float | None = None
    max_advance: float | None = None
    max_delay: float | None = None
    dates: str | None = None
    times: str | None = None
    days: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    columns: Mapping[str, str] | None = None

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if getattr(self, name) is not None:
                one_of(getattr(self, name), f"--{name}", choices)
        for name in ("approach_speed", "max_advance", "max_delay"):
            value = getattr(self, name)
            if value is not None and not (isinstance(value, Real) and 0 <= float(value) < math.inf):
                raise InputError(f"{flag(name)} must be a finite number, 0 or more, not {value!r}")
        if self.approach_speed == 0:
            raise InputError("--approach-speed must be above 0")


OPTION_NAMES = tuple(field.name for field in fields(ReadOptions))


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")
