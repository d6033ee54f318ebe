"""Requests wait here, and take their turns on one thread. Nothing in this module knows ROS."""

import threading
from collections import deque
from collections.abc import Callable
from typing import Generic, TypeVar

_Job = TypeVar("_Job")


class JobQueue(Generic[_Job]):
    """Calls `prepare`, and then `run` for each job, first come first served. Neither may raise."""

    def __init__(self, prepare: Callable[[], None], run: Callable[[_Job], None]) -> None:
        self._run = run
        self._waiting: deque[_Job] = deque()
        self._closed = False
        self._changed = threading.Condition()
        self._thread = threading.Thread(target=self._work, args=(prepare,), name="solve", daemon=True)
        self._thread.start()

    @property
    def waiting(self) -> int:
        return len(self._waiting)

    def add(self, job: _Job) -> None:
        with self._changed:
            self._waiting.append(job)
            self._changed.notify()

    def withdraw(self, job: _Job) -> bool:
        """Take a job out, and say whether it was still waiting."""
        with self._changed:
            waiting = job in self._waiting
            if waiting:
                self._waiting.remove(job)
            return waiting

    def close(self, timeout_s: float) -> None:
        """Start no further job, and wait for the one that runs."""
        with self._changed:
            self._closed = True
            self._changed.notify()
        self._thread.join(timeout_s)

    def _work(self, prepare: Callable[[], None]) -> None:
        prepare()
        while (job := self._next()) is not None:
            self._run(job)

    def _next(self) -> _Job | None:
        with self._changed:
            self._changed.wait_for(lambda: self._waiting or self._closed)
            return None if self._closed else self._waiting.popleft()
