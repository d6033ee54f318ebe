"""How to solve a scenario, and what a solve reports while it runs."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True, slots=True, kw_only=True)
class Settings:
    """Choices that belong to one solve, not to the scenario."""

    time_limit_s: float = 10.0
    method: Literal["auto", "paper"] = "auto"
    allow_partial: bool = False
    seed: int = 0
    threads: int = 0
    """How many cores to use; 0 is all that the process may use, up to 8."""
    iteration_limit: int | None = None
    """Pace the solve by work done, not by the clock, so that a seed always gives one plan.

    The time limit still ends a solve that has not finished by then.
    """


@dataclass(frozen=True, slots=True)
class Progress:
    """The state of a running solve. None stands for "none yet"."""

    elapsed_s: float
    best_cost: float | None
    lower_bound: float | None
