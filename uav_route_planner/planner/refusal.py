"""Turn the faults of a plan that a user gave into one error."""

from uav_route_planner.model.errors import InputError

_MOST_FAULTS_SHOWN = 10


def refuse(heading: str, faults: list[str]) -> None:
    """Raise InputError with the first few faults, if there are any."""
    if faults:
        hidden = len(faults) - _MOST_FAULTS_SHOWN
        raise InputError(
            heading,
            *(f"  {fault}" for fault in faults[:_MOST_FAULTS_SHOWN]),
            *([f"  and {hidden} more"] if hidden > 0 else []),
        )
