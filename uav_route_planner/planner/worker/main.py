"""The worker process: load the solver once, then serve one request after another."""

import ctypes
import gc
import os
import queue
import signal
import sys
import threading
import time
import traceback
from dataclasses import replace
from multiprocessing.connection import Connection
from typing import NoReturn

from uav_route_planner.model.errors import PlannerError, SolverError
from uav_route_planner.model.plan import Plan, Route
from uav_route_planner.model.replanning import Continuation
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.model.settings import Settings
from uav_route_planner.planner.worker.messages import Found, Graph, Notice, PackedPlan, Request

_PR_SET_PDEATHSIG = 1
_SWITCH_INTERVAL_S = 0.0005
"""A thread that comes back from a kernel waits this long for the interpreter, not the usual 5 ms."""
_NEGLIGIBLE_S = 0.05


class _Channel:
    """The socket to the parent, which is this process's standard input: nothing prints there."""

    def __init__(self) -> None:
        os.set_inheritable(0, False)
        self._connection = Connection(0)
        self._sending = threading.Lock()
        self._routes: tuple[Route, ...] = ()
        self.requests: queue.SimpleQueue[tuple[Request, threading.Event]] = queue.SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    def send(self, message: Notice | Found | PlannerError) -> None:
        try:
            with self._sending:
                if isinstance(message, Found):
                    self._connection.send(PackedPlan.pack(message, self._routes))
                    self._routes = message.plan.routes
                else:
                    self._connection.send(message)
        except OSError:
            os._exit(0)

    def _listen(self) -> None:
        stop = threading.Event()
        try:
            while True:
                message = self._connection.recv()
                if message is Notice.STOP:
                    stop.set()
                else:
                    stop = threading.Event()
                    self.requests.put((message, stop))
                del message
        except (EOFError, OSError):
            os._exit(0)
        except Exception:
            traceback.print_exc()
            os._exit(1)


def main(parent_pid: int) -> NoReturn:
    _die_with_parent(parent_pid)
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    channel = _Channel()
    try:
        from uav_route_planner.planner.replanning import pipeline as _  # noqa: F401 (no request waits for it)
        from uav_route_planner.planner.worker import pipeline

        pipeline.warm_up(lambda: channel.send(Notice.COMPILING))
    except Exception as error:
        channel.send(_unexpected("could not start", error))
        os._exit(1)
    channel.send(Notice.READY)
    graph: Graph = ((), (), None)
    while True:
        graph = _serve_next(channel, graph)


def _serve_next(channel: _Channel, graph: Graph) -> Graph:
    request, stop = channel.requests.get()
    channel.send(Notice.ACCEPTED)
    gc.disable()  # It would walk a huge graph again and again while that is being built.
    scenario = request.scenario(graph)
    gc.enable()
    settings, so_far = _with_time_left(request.settings, request.deadline_s), request.so_far
    del request
    channel.send(_solve(scenario, settings, so_far, channel, stop))
    return scenario.vertices, scenario.edges, scenario.terrain


def _solve(
    scenario: Scenario,
    settings: Settings,
    so_far: Continuation | None,
    channel: _Channel,
    stop: threading.Event,
) -> Found | PlannerError:
    from uav_route_planner.planner.replanning.pipeline import ReplanningPipeline
    from uav_route_planner.planner.worker.pipeline import Pipeline

    def send(message: Plan | Notice) -> None:
        channel.send(Found(message, final=False) if isinstance(message, Plan) else message)

    try:
        if so_far:
            return Found(ReplanningPipeline(scenario, settings, send, stop, so_far).run(), final=True)
        return Found(Pipeline(scenario, settings, send, stop).run(), final=True)
    except PlannerError as error:
        return error
    except Exception as error:
        return _unexpected("failed", error)


def _with_time_left(settings: Settings, deadline_s: float) -> Settings:
    """Take the time that the request spent on its way off the limit."""
    left_s = deadline_s - time.monotonic()
    if settings.time_limit_s - left_s < _NEGLIGIBLE_S:
        return settings  # Messages then quote the limit as the user gave it.
    return replace(settings, time_limit_s=max(round(left_s, 2), _NEGLIGIBLE_S))


def _unexpected(what: str, error: Exception) -> SolverError:
    traceback.print_exc()
    return SolverError(f"the solver {what}: {type(error).__name__}: {error}")


def _die_with_parent(parent_pid: int) -> None:
    """Have Linux kill this process with its parent, even while it hangs in native code.

    Elsewhere the listener ends it, when the socket closes.
    """
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
    if os.getppid() != parent_pid:
        os._exit(0)
