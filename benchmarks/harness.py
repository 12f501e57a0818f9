"""Timing, and the rows that every benchmark reports."""

import time
from collections.abc import Callable
from dataclasses import dataclass


def seconds(work: Callable[[], object], repeats: int = 7) -> float:
    """The best of several runs, after one that warms imports and caches."""
    work()
    return min(once(work) for _ in range(repeats))


def once(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


@dataclass(frozen=True)
class Row:
    """A measure beside a baseline from the same run.

    `max_ratio` is the target that holds on any machine. `budget` is the same aim in absolute terms for
    two ordinary cores: it is shown, but only the ratio fails the run.
    """

    what: str
    measured: float
    baseline_name: str
    baseline: float
    max_ratio: float
    budget: float | None = None
    unit: str = "s"

    @property
    def met(self) -> bool:
        return self.measured <= self.max_ratio * self.baseline

    def _show(self, amount: float) -> str:
        if self.unit == "s" and amount < 0.9995:
            return f"{amount * 1000:.3g} ms"
        return f"{float(f'{amount:.3g}'):,g} {self.unit}"

    def __str__(self) -> str:
        budget = ""
        if self.budget is not None:
            budget = self._show(self.budget) + ("" if self.measured <= self.budget else " (over)")
        return (
            f"| {self.what} | {self._show(self.measured)} | {budget} "
            f"| {self.baseline_name}, {self._show(self.baseline)} "
            f"| {self.measured / self.baseline:.3g} | {self.max_ratio:g}{'' if self.met else ' (missed)'} |"
        )
