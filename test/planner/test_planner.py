"""The planner with its real worker, which these tests stop, kill and starve."""

import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from support.command import CASES, PAPER_SIZE, environment, eventually, is_gone

from uav_route_planner import InfeasibleError, NoPlanError, Planner, Settings, SolverError, read_scenario
from uav_route_planner.model.scenario import Edge, Order, Scenario, Uav, Vertex
from uav_route_planner.planner.worker import supervisor as worker
from uav_route_planner.verify.verifier import faults

QUICK = Settings(time_limit_s=60, iteration_limit=50, threads=1)
ENDLESS = Settings(time_limit_s=3600, threads=1)


def out_and_back(length_km):
    """It costs 100 for the UAV, and 1 for each kilometre there and back."""
    return Scenario(
        vertices=(Vertex("hub", 0.0, 0.0), Vertex("farm", 1000.0 * length_km, 0.0)),
        edges=(Edge("hub", "farm", 1000.0 * length_km),),
        uavs=(Uav("uav_1", "hub"),),
        orders=(Order("seed", "farm", 1000),),
    )


def once_there_is_a_plan(action):
    done = []

    def on_progress(progress):
        if progress.best_cost is not None and not done:
            done.append(action())

    return on_progress


@pytest.fixture(scope="module")
def shared_planner():
    with Planner() as planner:
        yield planner


@pytest.fixture
def planner(shared_planner):
    shared_planner.start()
    return shared_planner


@pytest.fixture(scope="module")
def large():
    return read_scenario(PAPER_SIZE)


def test_one_warm_worker_answers_request_after_request_each_on_its_own_graph(planner):
    pid = planner.worker_pid
    plans = [planner.plan(out_and_back(length_km), QUICK) for length_km in (2, 2, 7, 2)]
    assert [plan.total_cost for plan in plans] == pytest.approx([104, 104, 114, 104])
    assert all(plan.routes[0].landing_s > 0 < plan.routes[0].cruise_height_m for plan in plans)
    assert planner.worker_pid == pid


def test_an_infeasible_request_keeps_its_explanation_and_the_worker(planner):
    pid = planner.worker_pid
    with pytest.raises(InfeasibleError, match="quarry"):
        planner.plan(read_scenario(CASES / "no_way_back.yaml"), QUICK)
    assert planner.worker_pid == pid


def test_threads_that_share_a_planner_each_get_their_own_answer(planner):
    with ThreadPoolExecutor(4) as pool:
        costs = pool.map(lambda km: planner.plan(out_and_back(km), QUICK).total_cost, range(1, 9))
    assert list(costs) == pytest.approx([100 + 2 * km for km in range(1, 9)])


def test_a_request_cancelled_beforehand_has_no_plan(planner, large):
    cancel = threading.Event()
    cancel.set()
    with pytest.raises(NoPlanError, match="cancelled"):
        planner.plan(large, ENDLESS, cancel=cancel)


def test_cancelling_returns_the_best_plan_that_progress_has_shown(planner, large):
    cancel, seen = threading.Event(), []

    def on_progress(progress):
        if progress.best_cost is not None:
            seen.append(progress)
            cancel.set()

    plan = planner.plan(large, ENDLESS, on_progress=on_progress, cancel=cancel)
    assert faults(large, plan) == []
    assert plan.total_cost <= seen[0].best_cost


def test_a_worker_killed_in_a_solve_leaves_its_best_plan_and_is_replaced_unasked(planner, large, caplog):
    pid = planner.worker_pid
    plan = planner.plan(
        large, ENDLESS, on_progress=once_there_is_a_plan(lambda: os.kill(pid, signal.SIGKILL))
    )
    assert faults(large, plan) == []
    assert "signal 9" in caplog.text
    assert planner.worker_pid not in (None, pid)


def test_a_worker_that_hangs_in_a_solve_can_still_be_cancelled(planner, large):
    pid, cancel = planner.worker_pid, threading.Event()
    hang = once_there_is_a_plan(lambda: (os.kill(pid, signal.SIGSTOP), cancel.set()))
    assert faults(large, planner.plan(large, ENDLESS, on_progress=hang, cancel=cancel)) == []
    eventually(lambda: is_gone(pid))


def test_a_worker_that_reads_nothing_costs_one_request_even_one_too_big_for_the_socket(planner):
    small = out_and_back(2)
    big = replace(small, vertices=(*small.vertices, *(Vertex(str(n), n, n) for n in range(100_000))))
    os.kill(planner.worker_pid, signal.SIGSTOP)
    with pytest.raises(SolverError, match="did not answer"):
        planner.plan(big, Settings(time_limit_s=0.1))
    assert planner.plan(small, QUICK).total_cost == pytest.approx(104)


def test_a_worker_that_dies_before_it_sees_a_request_does_not_cost_that_request(planner):
    pid = planner.worker_pid
    os.kill(pid, signal.SIGSTOP)
    threading.Timer(0.2, os.kill, (pid, signal.SIGKILL)).start()
    assert planner.plan(out_and_back(3), QUICK).total_cost == pytest.approx(106)


def test_an_error_in_the_callback_leaves_no_plan_behind_for_the_next_request(planner, large):
    with pytest.raises(ZeroDivisionError):
        planner.plan(large, ENDLESS, on_progress=once_there_is_a_plan(lambda: 1 / 0))
    assert planner.plan(out_and_back(4), QUICK).total_cost == pytest.approx(108)


def test_the_worker_outlives_the_thread_that_started_it_and_closing_ends_a_solve(large):
    planner = Planner()
    starter = threading.Thread(target=planner.start)
    starter.start()
    starter.join()
    pid = planner.worker_pid
    plan = planner.plan(
        large, ENDLESS, on_progress=once_there_is_a_plan(lambda: (os.kill(pid, 0), planner.close()))
    )
    assert faults(large, plan) == []
    assert is_gone(pid)
    assert planner.worker_pid is None
    with pytest.raises(SolverError, match="closed"):
        planner.plan(large)


def test_a_solver_that_cannot_load_says_why_and_is_not_restarted_for_ever(tmp_path, monkeypatch):
    (tmp_path / "numba.py").write_text("raise ImportError('built for another NumPy')")
    monkeypatch.syspath_prepend(tmp_path)
    with Planner() as planner:
        with pytest.raises(SolverError, match=r"could not start.*another NumPy"):
            planner.start()
        time.sleep(0.1)
        assert planner.worker_pid is None


def test_compiling_is_announced_once_and_a_bug_becomes_our_own_error(monkeypatch):
    stand_in = (
        "import sys, time, types; sys.modules['uav_route_planner.solver.engine'] = types.SimpleNamespace("
        "warm_up=lambda _: (__import__('numba').njit(lambda: 0)(), time.sleep(1.5)), "
        "solve=lambda *_: 1 / 0, may_overrun=lambda *_: False); "
    )
    monkeypatch.setattr(worker, "_BOOTSTRAP", stand_in + worker._BOOTSTRAP)
    announced = []
    with Planner() as planner:
        planner.start(lambda: announced.append(True))
        with pytest.raises(SolverError, match="the solver failed: ZeroDivisionError"):
            planner.plan(out_and_back(1), QUICK)
    assert announced == [True]


def test_a_script_needs_no_main_guard_noise_harms_nothing_and_a_hung_worker_dies_with_it(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        "import os, sys, threading, time\n"
        "def chatter():\n"
        "    while os.write(1, b'Running HiGHS\\n'): time.sleep(0.002)\n"
        "if sys.argv[0] == '-c': threading.Thread(target=chatter, daemon=True).start()\n"
    )
    (tmp_path / "script.py").write_text(
        "import sys\n"
        "from uav_route_planner import Planner, Settings, read_scenario\n"
        "planner = Planner()\n"
        "plan = planner.plan(read_scenario(sys.argv[1]), Settings(time_limit_s=60, iteration_limit=50))\n"
        "print(plan.total_cost, planner.worker_pid, *{'numba', 'pyomo'} & set(sys.modules), flush=True)\n"
        "sys.stdin.read()\n"
    )
    env = environment()
    env["PYTHONPATH"] += f"{os.pathsep}{tmp_path}"
    command = [sys.executable, tmp_path / "script.py", CASES / "range_exactly_met.yaml"]
    with subprocess.Popen(
        command, env=env, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as script:
        cost, pid, *heavy_imports = script.stdout.readline().split()
        assert (float(cost), heavy_imports) == (pytest.approx(250), [])
        if sys.platform == "linux":
            os.kill(int(pid), signal.SIGSTOP)
        script.kill()
    eventually(lambda: is_gone(int(pid)))
