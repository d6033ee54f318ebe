"""Every error that the planner raises on purpose."""


class PlannerError(Exception):
    """Base of the errors whose message is meant for the user."""


class InputError(PlannerError):
    """The input is wrong. Each of `problems` names a place and a cause."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


class InfeasibleError(PlannerError):
    """It is proven that no plan exists. The message says why."""


class NoPlanError(PlannerError):
    """No plan was found before the limit or the cancellation; one may still exist."""


class SolverError(PlannerError):
    """The solver failed, through no fault of the input, before it had a plan."""


class UnschedulableError(NoPlanError):
    """No heights and times were found that keep these routes apart, on time and within their batteries."""

    def __init__(self, message: str, trips: tuple[tuple[str, int], ...] = ()) -> None:
        super().__init__(message)
        self.trips = trips
        """The UAV and number of each trip that found no slot."""
