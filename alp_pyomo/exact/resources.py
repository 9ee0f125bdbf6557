"""What the engine may use."""

from concurrent.futures import Executor
from dataclasses import dataclass

from alp_pyomo.exact.proven import Proven

MEMORY_LIMIT_MB = 1024


@dataclass(frozen=True)
class Resources:
    seed: int = 0
    threads: int = 1
    # Bytes that the searches of all threads may use together.
    memory: float = MEMORY_LIMIT_MB * 2**20
    executor: Executor | None = None
    # Share out work by levels and not by the clock, with which a slower run may end at another of several optima.
    repeatable: bool = False
    # From an earlier run, by aircraft of the instance.
    proven: Proven | None = None
