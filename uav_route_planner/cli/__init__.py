"""The `uav-route-planner` command."""

import logging
import os
import threading
from collections.abc import Sequence

from uav_route_planner.cli import terminal
from uav_route_planner.cli.arguments import build_parser
from uav_route_planner.model.errors import InfeasibleError, InputError, NoPlanError, PlannerError

_STATUS_BY_ERROR = {InputError: 2, InfeasibleError: 3, NoPlanError: 4, PlannerError: 1}
_INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    status = _run(argv)
    if argv is None and any(not t.daemon and t is not threading.main_thread() for t in threading.enumerate()):
        os._exit(status)  # All is written. Do not wait for the scheduling of a plan that came too late.
    return status


def _run(argv: Sequence[str] | None) -> int:
    log, handler = logging.getLogger("uav_route_planner"), terminal.WarningHandler()
    log.addHandler(handler)
    try:
        options = build_parser().parse_args(argv)
        options.run(options)
    except PlannerError as error:
        terminal.tell_error(error)
        return next(status for kind, status in _STATUS_BY_ERROR.items() if isinstance(error, kind))
    except KeyboardInterrupt:
        terminal.tell("Interrupted.")
        return _INTERRUPTED
    finally:
        log.removeHandler(handler)
    return 0
