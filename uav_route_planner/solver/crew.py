"""The threads of one solve, and how the search and the bound share them."""

import itertools
import threading
import time
from collections.abc import Iterator
from concurrent import futures

from uav_route_planner.model.settings import Settings
from uav_route_planner.solver.board import Board
from uav_route_planner.solver.bound import prover
from uav_route_planner.solver.budget import Budget
from uav_route_planner.solver.instance import Instance
from uav_route_planner.solver.search.pace import Pace
from uav_route_planner.solver.search.strategy import Search

_SLICES_PER_PROOF_STEP = 5
_LAST_PROOF_STEPS_TIMES_JOBS = 1500
_PROOF_SHARE_OF_ONE_CORE = 0.4
_DONE = object()


class Crew:
    """Works on a board from entering to leaving.

    One thread proves and joins the search when it has nothing more to prove; the others search.
    A single thread takes turns at both. A repeatable solve uses one thread, whatever it is given.
    """

    def __init__(self, board: Board, settings: Settings, deadline_s: float, threads: int) -> None:
        self._board = board
        self._budget = Budget(deadline_s, threading.Event(), repeatable=settings.iteration_limit is not None)
        self._search = Search(board, settings.seed)
        self._threads = 1 if self._budget.repeatable else threads
        self._paces = [Pace(self._budget, settings.iteration_limit) for _ in range(self._threads)]
        self._pool = futures.ThreadPoolExecutor(self._threads, "solver")
        self._tasks: list[futures.Future[None]] = []

    @staticmethod
    def warm_up(instance: Instance) -> None:
        Search(Board(instance), 0).start()
        prover.warm_up()

    def __enter__(self) -> "Crew":
        self._search.start()
        if self._threads == 1:
            works = [self._by_work() if self._budget.repeatable else self._by_turns()]
        else:
            works = [itertools.chain(self._proving(), self._searching(0))]
            works += [self._searching(thread) for thread in range(1, self._threads)]
        self._tasks = [self._pool.submit(self._drive, work) for work in works]
        return self

    def __exit__(self, error_type: type | None, *_: object) -> None:
        self._budget.stop.set()
        self._pool.shutdown()
        if error_type is None:
            for task in self._tasks:
                task.result()
            self._search.polish()

    def wait(self, timeout_s: float) -> bool:
        """Wait a moment; return whether work goes on."""
        done, running = futures.wait(self._tasks, timeout_s, futures.FIRST_EXCEPTION)
        return bool(running) and not any(task.exception() for task in done)

    def _drive(self, work: Iterator[None]) -> None:
        for _ in work:
            if self._board.closed or self._budget.spent:
                return

    def _searching(self, thread: int) -> Iterator[None]:
        yield from self._search.work(thread, self._paces[thread])

    def _proving(self) -> Iterator[None]:
        yield from prover.prove(self._board.instance, self._board, self._budget)

    def _by_turns(self) -> Iterator[None]:
        searching, proving = self._searching(0), self._proving()
        started_s, proving_s = time.monotonic(), 0.0
        for _ in searching:
            yield
            while proving_s < _PROOF_SHARE_OF_ONE_CORE * ((turn_s := time.monotonic()) - started_s):
                if next(proving, _DONE) is _DONE:
                    yield from searching
                    return
                proving_s += time.monotonic() - turn_s
                yield

    def _by_work(self) -> Iterator[None]:
        """Alternate by steps, not by the clock; a small case still gets the steps to be proven."""
        proving = self._proving()
        for count, _ in enumerate(self._searching(0)):
            yield from itertools.islice(proving, int(count % _SLICES_PER_PROOF_STEP == 0))
            yield
        yield from itertools.islice(
            proving, 1 + _LAST_PROOF_STEPS_TIMES_JOBS // len(self._board.instance.job_g)
        )
