"""The threads of one solve, and how the search and the bound share them."""

import itertools
import threading
import time
from collections.abc import Callable, Iterator
from concurrent import futures
from functools import partial
from typing import Protocol

from uav_route_planner.model.settings import Settings
from uav_route_planner.solver.bound import prover
from uav_route_planner.solver.budget import Budget
from uav_route_planner.solver.incumbent import Incumbent
from uav_route_planner.solver.instance import Instance
from uav_route_planner.solver.search.iteration_budget import IterationBudget
from uav_route_planner.solver.search.strategy import Search

_SLICES_PER_PROOF_STEP = 5
_LAST_PROOF_STEPS_TIMES_JOBS = 1500
_PROOF_SHARE_OF_ONE_CORE = 0.4
_IDLE_ITERATIONS_PER_PAIR = 400
_DONE = object()


class Searcher(Protocol):
    def start(self) -> None: ...

    def work(self, thread: int, effort: IterationBudget) -> Iterator[None]: ...

    def polish(self) -> None: ...


class SolverThreads:
    """Finds a greedy solution on entering, and improves it from `start` until leaving.

    One thread proves and joins the search when it has nothing more to prove; the others search.
    A single thread takes turns at both. A repeatable solve uses one thread, whatever it is given.
    """

    def __init__(
        self,
        incumbent: Incumbent,
        settings: Settings,
        deadline_s: float,
        threads: int,
        search: Searcher | None = None,
        prove: Callable[[Budget], Iterator[None]] | None = None,
    ) -> None:
        """By default it searches and proves for one wave of flights."""
        self._incumbent = incumbent
        self._budget = Budget(deadline_s, threading.Event(), repeatable=settings.iteration_limit is not None)
        self._search = search or Search(incumbent, settings.seed)
        self._prove = prove or partial(prover.prove, incumbent.instance, incumbent)
        self._threads = 1 if self._budget.repeatable else threads
        self._efforts = [
            IterationBudget(self._budget, settings.iteration_limit) for _ in range(self._threads)
        ]
        self._pool = futures.ThreadPoolExecutor(self._threads, "solver")
        self._tasks: list[futures.Future[None]] = []

    @staticmethod
    def warm_up(instance: Instance) -> None:
        Search(Incumbent(instance), 0).start()
        prover.warm_up(instance)

    def __enter__(self) -> "SolverThreads":
        self._search.start()
        return self

    def start(self) -> None:
        if self._threads == 1:
            works = [self._by_work() if self._budget.repeatable else self._by_turns()]
        else:
            works = [itertools.chain(self._proving(), self._searching(0))]
            works += [self._searching(thread) for thread in range(1, self._threads)]
        self._tasks = [self._pool.submit(self._drive, work) for work in works]

    def steps(self) -> Iterator[None]:
        """Do a repeatable solve's work on the caller's thread, in place of `start`."""
        return itertools.takewhile(lambda _: not self._incumbent.closed, self._by_work())

    def stop(self, timeout_s: float) -> bool:
        """Ask the threads to end; return whether all did so in time, and in order."""
        self._budget.stop.set()
        done, running = futures.wait(self._tasks, timeout_s)
        return not running and not any(task.exception() for task in done)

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
            if self._incumbent.closed or self._budget.spent:
                return

    def _searching(self, thread: int) -> Iterator[None]:
        """An `optimal` plan may have detours that its fixed costs hide: go on while it still improves."""
        incumbent, effort = self._incumbent, self._efforts[thread]
        jobs = len(incumbent.instance.job_g)
        cost, gained_at = incumbent.cost, 0
        for _ in self._search.work(thread, effort):
            if incumbent.cost != cost:
                cost, gained_at = incumbent.cost, effort.iterations_done
            idle = effort.iterations_done - gained_at
            if idle > _IDLE_ITERATIONS_PER_PAIR * jobs * (jobs + 10) and incumbent.proven:
                self._budget.stop.set()
            yield

    def _proving(self) -> Iterator[None]:
        yield from self._prove(self._budget)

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
            proving, 1 + _LAST_PROOF_STEPS_TIMES_JOBS // len(self._incumbent.instance.job_g)
        )
