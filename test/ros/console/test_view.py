"""What `print_fleet` shows of a fleet, from its messages."""

import fcntl
import json
import math
import os
import pty
import re
import struct
import subprocess
import termios

import pytest
import yaml

from uav_route_planner import msg
from uav_route_planner.ros.console.screen import Screen
from uav_route_planner.ros.console.view import FleetView


def day_of(*trips, **fields):
    states = [msg.TripState(uav=uav, trip=number, state=state) for uav, number, state in trips]
    usual = {"day_id": "day", "plan_id": "plan", "running": True, "plan_time_s": 100.0}
    return msg.DayState(trips=states, **usual | fields)


def route(uav, number, departure_s, order_id):
    stop = msg.Waypoint(vertex="farm", drops=[msg.Drop(order_id=order_id, delivered_kg=1.5)])
    return msg.Route(uav=uav, trip=number, departure_s=departure_s, waypoints=[stop])


def lines_of(day, *drones, **others):
    text = FleetView(day, {drone.uav: drone for drone in drones}, **others).text()
    return [re.sub(r"(?<=\S) {2,}", "|", line) for line in text.splitlines()]


def test_each_uav_has_a_row_with_its_state_trip_delay_battery_and_next_stop():
    flying = {"state": "flying", "trip": 1, "trips": 2, "delay_s": -1.26, "battery_left": 0.804}
    lines = lines_of(
        day_of(("uav_2", 1, "left"), ("uav_2", 2, "planned"), ("uav_3", 1, "loaded")),
        msg.DroneState(uav="uav_10", state="waiting", battery_left=math.nan),
        msg.DroneState(uav="uav_2", next_stop="farm", **flying),
    )
    assert lines[0] == "0:01:40|0 of 3 trips done, 1 under way, 0 handovers made. Nothing to do."
    assert lines[4:] == [
        "uav_2|flying|1 of 2|-1.3 s|80 %|farm",
        "uav_3|unknown|the bridge tells nothing of it",
        "uav_10|waiting",
    ]


def test_only_uavs_that_are_home_and_in_service_are_to_be_loaded_the_first_due_first():
    trips = [("a", 1, "done"), ("a", 2, "planned"), ("a", 3, "planned"), ("b", 1, "planned")]
    trips += [("up", 1, "left"), ("up", 2, "planned"), ("out", 1, "failed"), ("out", 2, "planned")]
    routes = [route("a", 2, 400.0, "tea"), route("b", 1, 40.0, "rice")]
    plan = msg.Plan(id="plan", day_id="day", routes=routes, start_time="2026-12-21T08:00+01:00")
    lines = lines_of(day_of(*trips, out_of_service=["out"]), plan=plan, namespace="/north")
    assert lines[0].endswith("3 things to do, below.")
    assert [line.partition(", and give")[0] for line in lines if line.startswith("Load")] == [
        "Load b for trip 1 (due at 08:00:40, 0:01:00 ago) with rice (1.5 kg)",
        "Load a for trip 2 (due at 08:06:40, in 0:05:00) with tea (1.5 kg)",
    ]
    call = "  ros2 service call /north/return_to_service uav_route_planner/srv/ReturnToService"
    assert f"""{call} '{{uav: "out"}}'""" in lines
    assert not any("Load" in line for line in lines_of(day_of(*trips, running=False), plan=plan))


def test_no_loading_list_is_taken_from_a_plan_that_is_not_in_force():
    plan = msg.Plan(id="newer", routes=[route("a", 1, 400.0, "tea")])
    lines = lines_of(day_of(("a", 1, "planned"), refused_plan_id="newer", refusal="b has left"), plan=plan)
    assert lines[1] == "The newest plan was not taken over: b has left"
    assert "Load a for trip 1, and give it a full battery. Stand clear, as it may arm after:" in lines


@pytest.mark.parametrize(
    "name", ["007", "no", 'O\'Neil "2"', "$HOME `x`; a: {b}\\", "Zürich 東", "a\n\x1b\u202e"]
)
def test_a_printed_command_gives_the_shell_and_then_yaml_the_very_name(name):
    day = day_of((name, 2, "failed"), out_of_service=[name])
    day.trips[0].unknown = [msg.Drop(order_id=name, delivered_kg=1.0)]
    text = FleetView(day, {}).text()
    assert all(line.isprintable() for line in text.split("\n"))
    commands = "\n".join(line for line in text.split("\n") if line.startswith("  ros2 "))
    script = 'ros2() { printf "%s\\0" "$5"; }\n' + commands
    said = subprocess.run(["bash", "-ec", script], capture_output=True, check=True).stdout.decode()
    share = {"order_id": name, "uav": name, "trip": 2}
    expected = [share | {"delivered": True}, share | {"delivered": False}, {"uav": name}]
    assert json.dumps([yaml.safe_load(each) for each in said.split("\0")[:-1]]) == json.dumps(expected)


def test_a_terminal_is_repainted_only_where_it_changed_and_never_scrolls(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    near, far = pty.openpty()
    fcntl.ioctl(far, termios.TIOCSWINSZ, struct.pack("4H", 6, 50, 0, 0))
    with open(near, "rb", buffering=0) as display, open(far, "w") as stream:
        screen = Screen(stream, in_place=True)

        def painted(*lines):
            screen.show("\n".join(lines))
            content = b""
            while not content.endswith(b"\x1b[J"):
                content += os.read(display.fileno(), 4096)
            return dict(re.findall(r"\x1b\[(\d);1H([^\x1b]+)", content.decode()))

        assert painted("one", "x" * 60, "three") == {"1": "one", "2": "x" * 60, "4": "three"}
        assert painted("ONE", "x" * 60, "three") == {"1": "ONE"}
        assert painted("ONE", "x" * 60, "three", "4", "5") == {"5": "(2 more lines: run it without --watch)"}
