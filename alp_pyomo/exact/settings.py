"""The choices of one solve, once they are validated."""

from concurrent.futures import Executor
from dataclasses import dataclass

METHODS = ("auto", "milp", "psa", "anneal", "fcfs")
WARM_STARTS = ("psa", "anneal", "none")
MEMORY_LIMIT_MB = 1024
# The paper does not say which aircraft PSA permutes. Drawing them from this many adjacent positions meets its results.
NEIGHBOURHOOD = 12


@dataclass(frozen=True)
class Settings:
    method: str = "auto"
    seed: int = 0
    threads: int = 1
    iterations: int | None = None
    warm_start: str = "psa"
    callback: bool = True
    neighbourhood: int | None = NEIGHBOURHOOD
    # Bytes that the searches of all threads may use together.
    memory: float = MEMORY_LIMIT_MB * 2**20
    executor: Executor | None = None

    @property
    def kernels(self) -> tuple[str, ...]:
        """The groups of `warm_up.py` that the method needs."""
        if self.method == "milp":
            return ("timing", "highs") if self.warm_start == "none" else ("timing", "highs", self.warm_start)
        return {"auto": ("timing", "anneal", "engine"), "fcfs": ("timing",)}.get(self.method, ("timing", self.method))
