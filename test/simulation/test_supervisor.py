"""Real processes under the supervisor: shell scripts, which die and linger as the simulators do."""

import json
import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

from uav_route_planner.simulation.restarts import request_restart

SUPERVISE = """
import json, pathlib, sys
from uav_route_planner.simulation.programs import Program
from uav_route_planner.simulation.supervisor import supervise
sys.exit(supervise([Program(**one) for one in json.loads(sys.argv[1])], pathlib.Path.cwd()))
"""
STEADY = "echo $$ >steady.pid; exec sleep 600"


def script(name, text, **options):
    return {"name": name, "command": ["sh", "-c", text], **options}


def until(condition):
    give_up_s = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < give_up_s
        time.sleep(0.02)


def is_alive(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.fixture
def start(tmp_path, pytestconfig):
    started = []

    def popen(*programs, prefix=()):
        code = f"import sys; sys.path.insert(0, {str(pytestconfig.rootpath)!r}){SUPERVISE}"
        command = [*prefix, sys.executable, "-c", code, json.dumps(programs)]
        started.append(subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True))
        return started[-1]

    yield popen
    for process in started:
        process.terminate()
        process.wait()


@pytest.fixture
def pid_of(tmp_path):
    def read(name):
        file = tmp_path / f"{name}.pid"
        until(lambda: file.exists() and file.read_text().endswith("\n"))
        return int(file.read_text())

    return read


@pytest.mark.parametrize(
    ("death", "fate", "options"),
    [
        ("exit 255", "ended with status 255", {}),
        ("exit 0", "ended with status 0", {}),
        ("kill -KILL $$", "was ended by signal 9 (Killed)", {}),
        ("exit 1", "ended with status 1", {"may_finish": True}),
    ],
)
def test_a_death_ends_the_others_and_its_last_words_come_last(start, pid_of, tmp_path, death, fate, options):
    words = r"until [ -s steady.pid ]; do sleep 0.1; done; seq 100; printf '\033[31mno \377 gyro' >&2"
    supervisor = start(script("steady", STEADY), script("px4", f"{words}; {death}", is_quiet=True, **options))

    heading, *last_words = supervisor.communicate(timeout=60)[0].splitlines()

    assert supervisor.returncode == 1
    assert heading == f"error: px4 {fate}. Its last words, from {tmp_path}/px4.log:"
    assert [line.strip() for line in last_words] == [*map(str, range(87, 101)), "no \ufffd gyro"]
    assert not is_alive(pid_of("steady"))


def test_a_restart_kills_one_program_and_starts_it_again_after_its_time(start, pid_of, tmp_path):
    text = "echo $LIFE; echo $$ >$LIFE.pid; exec sleep 600"
    px4 = script("px4", text, environment={"LIFE": "first"}, restart_environment={"LIFE": "second"})
    supervisor = start(script("steady", STEADY), px4)
    first, asked_s = pid_of("first"), time.monotonic()

    request_restart(tmp_path, "px4", 0.5)

    assert is_alive(pid_of("second")) and time.monotonic() - asked_s >= 0.5
    assert not is_alive(first) and is_alive(pid_of("steady")) and supervisor.poll() is None
    assert (tmp_path / "px4.log").read_text() == "first\nsecond\n"


@pytest.mark.parametrize("text", ["soon", "-1", "nan"])
def test_a_restart_without_a_time_is_named_and_kills_nothing(start, pid_of, tmp_path, text):
    supervisor = start(script("steady", STEADY))
    steady = pid_of("steady")

    (tmp_path / "steady.restart").write_text(text)

    assert f"steady.restart holds '{text}'; expected" in supervisor.stdout.readline()
    assert is_alive(steady)


def test_a_program_with_a_core_runs_on_that_one_alone(start, pid_of):
    cores = sorted(os.sched_getaffinity(0))
    start(script("steady", STEADY, core=2 * len(cores) - 1))
    assert os.sched_getaffinity(pid_of("steady")) == {cores[-1]}


def test_no_program_may_set_the_machines_clock(start):
    supervisor = start(script("px4", "grep CapEff /proc/self/status"))
    capabilities = int(supervisor.communicate(timeout=60)[0].split()[2], 16)
    assert not capabilities & 1 << 25  # CAP_SYS_TIME, in linux/capability.h.


def test_a_program_that_cannot_start_ends_the_others(start):
    supervisor = start(script("steady", STEADY), {"name": "gazebo", "command": ["/nowhere/gz"]})

    assert "gazebo could not start" in supervisor.communicate(timeout=60)[0]
    assert supervisor.returncode == 1


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_closed_window_ends_nothing_and_a_signal_lets_all_wind_down(start, pid_of, number):
    polite = "trap 'echo bye; exit' INT; echo $$ >node.pid; while :; do sleep 0.1; done"
    supervisor = start(script("node", polite), script("rviz", "echo $$ >rviz.pid", may_finish=True))
    node, window = pid_of("node"), pid_of("rviz")
    until(lambda: not psutil.pid_exists(window))  # So the supervisor has seen it end.

    supervisor.send_signal(number)

    assert supervisor.communicate(timeout=60)[0] == "[node] bye\n"
    assert supervisor.returncode == 0
    assert not is_alive(node)


def test_neither_a_deaf_program_nor_one_that_left_its_parent_stays_behind(start, pid_of):
    deaf = "trap '' INT TERM; echo $$ >deaf.pid; exec sleep 600"
    daemon = "setsid sh -c 'sleep 600 & echo $! >daemon.pid; wait' &"
    supervisor = start(script("deaf", deaf), script("starter", daemon, may_finish=True))
    pids = [pid_of("deaf"), pid_of("daemon")]

    supervisor.send_signal(signal.SIGINT)

    assert supervisor.wait(60) == 0
    assert not any(map(is_alive, pids))


@pytest.mark.parametrize("prefix", [(), ("sh", "-c", '"$@"; true', "launch")], ids=["supervisor", "launch"])
def test_nothing_outlives_a_kill(start, pid_of, prefix):
    killed = start(script("steady", STEADY), prefix=prefix)
    steady = pid_of("steady")
    assert is_alive(steady)

    killed.kill()

    until(lambda: not is_alive(steady))
