"""Keep a warm solver in a process of its own, which can be killed and replaced.

HiGHS can overrun its limit, and native code can crash. Neither may take the caller down.
"""

import contextlib
import os
import queue
import signal
import socket
import subprocess
import sys
import threading
from collections.abc import Callable
from dataclasses import replace
from multiprocessing.connection import Connection

from uav_route_planner.model.errors import PlannerError, SolverError
from uav_route_planner.model.plan import Route
from uav_route_planner.model.replanning import Continuation
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.model.settings import Settings
from uav_route_planner.planner.worker.messages import Found, Graph, Notice, PackedPlan, Request

# Unlike multiprocessing, this never imports the caller's script, which so needs no __main__ guard.
_BOOTSTRAP = (
    "import sys; sys.path[:] = sys.argv[2:]; "
    "from uav_route_planner.planner.worker.main import main; main(int(sys.argv[1]))"
)
_ONE_BLAS_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)

_Job = tuple[Scenario, Settings, float, Continuation | None]


class Worker:
    """One worker process. No method waits for it, so that a hung one holds nobody up."""

    def __init__(self, on_exit: Callable[["Worker"], None]) -> None:
        self.compiling = False
        self.ready = False
        self.settled = threading.Event()
        """Set once the worker is ready, or has failed to start."""
        self.notices: set[Notice] = set()
        """What the worker has said of the latest request."""
        self.failure: SolverError | None = None
        """Why the process is gone."""
        self.answers: queue.SimpleQueue[Found | PlannerError] = queue.SimpleQueue()
        self._outbox: queue.SimpleQueue[_Job | Notice | None] = queue.SimpleQueue()
        self._routes: tuple[Route, ...] = ()
        self._process: subprocess.Popen[bytes] | None = None
        spawned = threading.Event()
        threading.Thread(target=self._run, args=(spawned, on_exit), name="worker-reader", daemon=True).start()
        spawned.wait()

    @property
    def pid(self) -> int | None:
        return self._process.pid if self._process and self.failure is None else None

    def solve(
        self, scenario: Scenario, settings: Settings, deadline_s: float, so_far: Continuation | None = None
    ) -> None:
        """Start a solve, which ends in `answers` with a final plan or an error."""
        self.notices = set()
        self._outbox.put((scenario, settings, deadline_s, so_far))

    def stop_solve(self) -> None:
        self._outbox.put(Notice.STOP)

    def kill(self, *, wait: bool = False) -> None:
        if self._process is not None:
            self._process.kill()
            if wait:
                self._process.wait()

    def _run(self, spawned: threading.Event, on_exit: Callable[["Worker"], None]) -> None:
        # Linux kills the worker when the *thread* that spawned it ends, so this one outlives it.
        try:
            self._process, connection = _spawn()
        except OSError as error:
            self.failure = SolverError(f"the solver could not start: {error}")
            self.settled.set()
            return
        finally:
            spawned.set()
        writer = threading.Thread(target=self._write, args=(connection,), name="worker-writer", daemon=True)
        writer.start()
        with contextlib.suppress(Exception):  # However the channel breaks, the worker is lost.
            while True:
                self._receive(connection.recv())
        self._process.kill()
        status = self._process.wait()
        self.failure = self.failure or SolverError(f"the solver's process {_fate(status)}")
        on_exit(self)
        self.answers.put(self.failure)
        self.settled.set()
        self._outbox.put(None)
        writer.join()
        connection.close()

    def _receive(self, message: Notice | PackedPlan | PlannerError) -> None:
        if message is Notice.COMPILING:
            self.compiling = True
        elif message is Notice.READY:
            self.ready = True
            self.settled.set()
        elif isinstance(message, Notice):
            self.notices.add(message)
        elif isinstance(message, PackedPlan):
            found = message.found(self._routes)
            self._routes = found.plan.routes
            self.answers.put(found)
        elif isinstance(message, SolverError) and not self.ready:
            self.failure = message
        else:
            self.answers.put(message)

    def _write(self, connection: Connection) -> None:
        graph: Graph = ((), (), None)
        try:
            while (item := self._outbox.get()) is not None:
                if isinstance(item, Notice):
                    connection.send(item)
                else:
                    connection.send(replace(Request.pack(*item[:3], graph), so_far=item[3]))
                    graph = item[0].vertices, item[0].edges, item[0].terrain
        except OSError:
            pass  # The reader reports the worker's death.
        except Exception as error:
            self.answers.put(SolverError(f"the scenario could not be sent to the solver: {error}"))


class Supervisor:
    """Holds one worker, and starts the next as soon as that one is lost."""

    def __init__(self) -> None:
        self._worker: Worker | None = None
        self._closed = False
        self._lock = threading.RLock()

    @property
    def pid(self) -> int | None:
        worker = self._worker
        return worker.pid if worker else None

    def worker(self) -> Worker:
        """Return the current worker, which may still be starting."""
        with self._lock:
            if self._closed:
                raise SolverError("the planner is closed")
            if self._worker is None or self._worker.failure is not None:
                self._worker = Worker(self.replace)
            return self._worker

    def replace(self, worker: Worker) -> None:
        worker.kill()
        with self._lock:
            if worker is self._worker:
                # One that could not start is tried again on demand, not in an endless loop.
                self._worker = Worker(self.replace) if worker.ready else None

    def close(self) -> None:
        with self._lock:
            self._closed = True
            worker, self._worker = self._worker, None
        if worker is not None:
            worker.kill(wait=True)


def _spawn() -> tuple["subprocess.Popen[bytes]", Connection]:
    ours, theirs = socket.socketpair()
    with ours, theirs:
        ours.setblocking(True)  # Whatever default timeout the caller has given to sockets.
        theirs.setblocking(True)
        process = subprocess.Popen(
            [sys.executable, "-c", _BOOTSTRAP, str(os.getpid()), *map(os.path.abspath, sys.path)],
            stdin=theirs.fileno(),
            stdout=subprocess.DEVNULL,
            env={**os.environ, **_ONE_BLAS_THREAD},
            start_new_session=True,  # Ctrl-C in the terminal is for the parent alone.
        )
        return process, Connection(ours.detach())


def _fate(status: int) -> str:
    if status >= 0:
        return f"ended with status {status}"
    return f"was ended by signal {-status} ({signal.strsignal(-status)})"
