"""The bridge's additions to a mission change nothing for a drone that is left alone."""

import pytest
from support.busy_sky import scheduled
from support.hand_days import waiting_day

from uav_route_planner.missions.holds import hold_before, stopping_item, with_holds
from uav_route_planner.missions.mission import Command, mission


def left_alone(flight, number=0):
    """Return the items that PX4 carries out from this one on."""
    items = []
    while number < len(flight.items):
        item = flight.items[number]
        number = int(item.params[0]) if item.command is Command.DO_JUMP else number + 1
        items += [item] * (item.command is not Command.DO_JUMP)
    return items


def steps(items):
    return [(at.role, at.lat, at.alt_m, at.params[0]) for at in items if at.role not in ("speed", "settle")]


def zigzag(corners):
    places = {f"v{n}": (20 * n + 500 * (n > 5), 15 * (n % 2)) for n in range(corners)}
    scenario, (route,) = scheduled(places, [" ".join(places) + "* v0"])
    return mission(scenario, route)


@pytest.mark.parametrize("way", ["land", "hover"])
def test_a_drone_that_is_left_alone_skips_every_pause(way):
    scenario, plan = waiting_day(way)
    plain = mission(scenario, plan.routes[0])
    assert steps(left_alone(with_holds(plain))) == steps(plain.items)


@pytest.mark.parametrize("way", ["land", "hover"])
def test_a_drone_that_is_left_in_a_pause_goes_on_within_30_s_and_leaves_nothing_out(way):
    scenario, plan = waiting_day(way)
    flight = with_holds(mission(scenario, plan.routes[0]))
    for number in range(1, len(flight.items)):
        if (pause := stopping_item(flight, number)) is not None:
            items = left_alone(flight, pause)
            pauses, rest = (
                [at for at in items if at.role == "pause"],
                [at for at in items if at.role != "pause"],
            )
            assert sum(at.params[0] for at in pauses[-2:]) <= 30
            assert rest[0].role == "speed" or all(at.command is not Command.DO_CHANGE_SPEED for at in pauses)
            assert rest == left_alone(flight)[-len(rest) :]
            releases = sum(at.role == "release" for at in flight.items[number:])
            assert sum(at.role == "release" for at in rest) == releases


def test_every_leg_begins_at_the_cruise_speed_whatever_was_commanded():
    items = left_alone(with_holds(zigzag(5)))
    befores = [items[n - 1] for n, item in enumerate(items) if item.role in ("pass", "over_pad")]
    assert [(at.command, at.params[1]) for at in befores] == [(Command.DO_CHANGE_SPEED, 12)] * 7


def test_a_release_that_has_no_wait_before_it_gets_one_of_2_s():
    items = left_alone(with_holds(zigzag(3)))
    hold = items[[at.role for at in items].index("release") - 1]
    assert (hold.role, hold.params[0]) == ("hold", 2)


def test_a_long_mission_still_fits_a_board_and_can_be_held_at_its_stop_and_on_its_longest_leg():
    plain = zigzag(460)
    flight = with_holds(plain)
    assert len(plain.items) < 490 < len(flight.items) <= 500
    held = {(at.role, at.waypoint) for n, at in enumerate(flight.items) if hold_before(flight, n).pause}
    assert {("release", 459), ("descend", 459), ("pass", 460)} <= held
    assert [at.role for at in left_alone(flight)][:4] == ["take_off", "speed", "climb", "speed"]
