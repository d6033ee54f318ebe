"""How to solve a scenario, and what a solve reports while it runs."""

from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, Literal

from uav_route_planner.model.errors import InputError
from uav_route_planner.model.limits import MAX_TIME_LIMIT_S

METHODS = ("auto", "paper")
OBJECTIVES = ("cost", "soonest")
_MAX_THREADS = 256
_MAX_COUNT = 2**63 - 1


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
    objective: Literal["cost", "soonest"] = "cost"
    """`soonest`: the earliest last delivery, and then the least cost."""

    def __post_init__(self) -> None:
        limit_s, iterations = self.time_limit_s, self.iteration_limit
        checks = {
            "time_limit_s": (
                _is(Real, limit_s) and 0 < limit_s <= MAX_TIME_LIMIT_S,
                f"seconds above 0 and up to {MAX_TIME_LIMIT_S:g}",
            ),
            "method": (self.method in METHODS, " or ".join(map(repr, METHODS))),
            "objective": (self.objective in OBJECTIVES, " or ".join(map(repr, OBJECTIVES))),
            "allow_partial": (isinstance(self.allow_partial, bool), "true or false"),
            "seed": _whole(self.seed, 0, _MAX_COUNT),
            "threads": _whole(self.threads, 0, _MAX_THREADS),
            "iteration_limit": _whole(1 if iterations is None else iterations, 1, _MAX_COUNT),
        }
        problems = [
            f"{name} is {getattr(self, name)!r}; expected {expected}"
            for name, (valid, expected) in checks.items()
            if not valid
        ]
        if problems:
            raise InputError(*problems)


@dataclass(frozen=True, slots=True)
class Progress:
    """The state of a running solve. None stands for "none yet"."""

    elapsed_s: float
    best_cost: float | None
    lower_bound: float | None


def _is(kind: type, value: object) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool)


def _whole(value: Any, least: int, most: int) -> tuple[bool, str]:
    return _is(Integral, value) and least <= value <= most, f"a whole number from {least} to {most}"
