"""What a user has changed in a landing block, read from the model itself."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.core import Constraint

from alp_pyomo.formulations.block import LandingBlockData
from alp_pyomo.problem.arrays import Floats
from alp_pyomo.problem.errors import InputError
from alp_pyomo.problem.instance import Instance
from alp_pyomo.problem.validation import refuse_first, show


@dataclass(frozen=True)
class Changes:
    block: LandingBlockData
    # The range of each landing time now. A fixed time has a range of one point.
    earliest: Floats
    latest: Floats
    # Every row is there and no variable has more freedom, so each solution is a schedule of the instance.
    intact: bool
    # Intact, and nothing but landing times is restricted either.
    only_times: bool

    def narrowed(self, early_cost: Floats, late_cost: Floats) -> tuple[Instance, float]:
        """The instance with these ranges and costs, and the constant that its cost leaves out.

        A target outside its range moves to the nearest end, and the cost of landing there is the constant.
        """
        priced = self.block.instance.replace(early_cost=early_cost, late_cost=late_cost)
        target = np.clip(priced.target, self.earliest, self.latest)
        return priced.replace(earliest=self.earliest, target=target, latest=self.latest), float(
            priced.costs(target).sum()
        )

    @property
    def empty(self) -> bool:
        return bool((self.earliest > self.latest).any())


def active_expressions(model: Any) -> list[int]:
    """The identity of each active row's expression."""
    return [id(row.expr) for row in model.component_data_objects(Constraint, active=True)]


def _range(variable: Any) -> tuple[float | None, float | None]:
    if not variable.fixed:
        return variable.bounds  # type: ignore[no-any-return]
    if variable.value is None:
        raise InputError(f"{variable.name} is fixed, but has no value")
    return variable.value, variable.value


def find_changes(block: LandingBlockData, rows: set[int]) -> Changes:
    """Compare the block with its blueprint. `rows` are the model's `active_expressions`."""
    built, size = block.blueprint, len(block.instance)
    lower, upper = np.array([_range(variable) for variable in built.variables], dtype=np.float64).reshape(-1, 2).T
    lower, upper = np.where(np.isnan(lower), -np.inf, lower), np.where(np.isnan(upper), np.inf, upper)
    whole = np.array([variable.is_integer() for variable in built.variables], dtype=bool)
    first, last = built.lower[:size], built.upper[:size]
    ends = np.stack([lower[:size], upper[:size]])
    # Enough for a time that is fixed at a solver's value.
    allowance = 1e-7 + 4 * np.spacing(np.abs(block.instance.target))
    remedy = "widen the window in the Instance and build the block again"
    refuse_first(
        ((ends < first - allowance) | (ends > last + allowance)).any(axis=0),
        lambda i: (
            f"{built.variables[i].name} is bounded or fixed outside the window [{show(first[i])}, {show(last[i])}] "
            f"that its separation rows were built for, so aircraft could overlap: {remedy}"
        ),
    )
    no_freer = (
        (lower >= built.lower)
        & (upper <= built.upper)
        & (whole | ~built.binary | (lower == upper) & np.isin(lower, (0, 1)))
    )
    as_built = (lower == built.lower) & (upper == built.upper) & (whole == built.binary)
    intact = bool(no_freer[size:].all()) and rows.issuperset(map(id, built.expressions))
    only_times = intact and bool(as_built[size:].all()) and not whole[:size].any()
    return Changes(block, np.clip(ends[0], first, last), np.clip(ends[1], first, last), intact, only_times)
