"""Kernels release the GIL, so threads run them side by side."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Share = TypeVar("Share")
Outcome = TypeVar("Outcome")


def side_by_side(work: Callable[[Share], Outcome], shares: Sequence[Share]) -> list[Outcome]:
    """Each share on a thread of its own. The first takes this one, so that a single share starts none."""
    with ThreadPoolExecutor(len(shares)) as pool:
        others = pool.map(work, shares[1:])
        return [work(shares[0]), *others]
