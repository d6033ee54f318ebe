"""The thread that follows a flown day, with a keeper that always has news and planners that solve nothing."""

import queue
import threading
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from uav_route_planner.model.settings import Settings
from uav_route_planner.ros.planner import follower


@pytest.mark.parametrize(("is_held", "expected"), [(False, "shared"), (True, "own")])
def test_the_days_news_does_not_wait_for_a_long_request(monkeypatch, is_held, expected):
    shared, own = (Mock(worker_pid=None, **{"replan.return_value": name}) for name in ("shared", "own"))
    monkeypatch.setattr(follower, "Planner", lambda: own)
    monkeypatch.setattr(follower, "_WAIT_FOR_REQUEST_S", 0.01)
    in_use, solved_by = threading.Lock(), queue.Queue()
    if is_held:
        in_use.acquire()
    keeper = SimpleNamespace(review=lambda: ["news"], catch_up=lambda _, solve: solved_by.put(solve()))

    following = follower.Follower(keeper, shared, in_use, Settings, solved_by.put)
    try:
        assert solved_by.get(timeout=60) == expected
    finally:
        following.close(timeout_s=60)
    assert (in_use.locked(), own.start.called, own.close.called) == (is_held, is_held, True)
