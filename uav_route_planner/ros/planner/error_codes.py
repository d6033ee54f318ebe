"""The one place where an error becomes an `error_code`."""

from uav_route_planner.model.errors import InfeasibleError, InputError, NoPlanError, PlannerError
from uav_route_planner.srv import PlanDeliveries

Codes = PlanDeliveries.Response
"""Holds the constants, which the action's result repeats."""


class BusyError(PlannerError):
    """The queue is full."""


class NoScenarioError(PlannerError):
    """The node has been given no scenario."""


class CancelledError(PlannerError):
    """The request was cancelled before it had a plan, or the node is shutting down."""


_CODE_NAMES = {
    InputError: "INVALID_REQUEST",
    InfeasibleError: "INFEASIBLE",
    NoPlanError: "NO_PLAN_FOUND",
    BusyError: "BUSY",
    NoScenarioError: "NO_SCENARIO",
    CancelledError: "CANCELLED",
}


def code_name(error: Exception) -> str:
    """Return the name of the constant in `Codes` that stands for this error."""
    return next((name for kind, name in _CODE_NAMES.items() if isinstance(error, kind)), "SOLVER_FAILED")


def error_message(error: Exception) -> str:
    """Return the error in words for the client."""
    return str(error) if isinstance(error, PlannerError) else f"internal error: {error!r}"
