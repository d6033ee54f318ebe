"""A working day's markers."""

from dataclasses import replace

import pytest
from support.short_day import order_at_the_depot, short_day
from support.shown_days import large_day, two_trips

from uav_route_planner.model.flight_rules import FlightRules
from uav_route_planner.model.plan import Change, FixedTrip, Replanning
from uav_route_planner.ros.rviz.markers import plan_markers
from uav_route_planner.schedule.scheduler import schedule


def route_labels(array):
    texts = (marker.text for marker in array.markers if marker.ns == "route labels" and marker.text)
    return {" ".join(text.split()) for text in texts}


@pytest.mark.parametrize("way", ["land", "ideal"])
def test_each_trip_is_drawn_and_labelled_with_its_battery_at_touchdown(way):
    array = plan_markers(*two_trips(way), "map")
    groups = {marker.ns for marker in array.markers if marker.points}
    assert {"route uav_1", "route uav_1, trip 2"} <= groups
    assert ("pads" in groups) == (way == "land")
    assert route_labels(array) == {"uav_1, trip 1: 60% left", "uav_1, trip 2: 70% left"}


def test_an_ideal_trip_that_never_moves_is_still_labelled():
    scenario, plan = order_at_the_depot()
    scenario = replace(scenario, flight=FlightRules(timing="ideal"))
    assert route_labels(plan_markers(scenario, schedule(scenario, plan), "map")) == {"alpha: 100% left"}


def test_an_ideal_day_of_many_trips_is_one_overview():
    groups = {marker.ns for marker in plan_markers(*large_day(trips=9), "map").markers if marker.points}
    assert "routes" in groups and "route uav_1" not in groups


def test_a_day_that_was_planned_again_shows_what_is_to_come_and_what_changed():
    scenario, plan = two_trips("land")
    first, _ = plan.routes
    changes = (Change(kind="added", uav="uav_1", trip=2),)

    def labels(at_s):
        replanning = Replanning(at_s=at_s, fixed=(FixedTrip("uav_1", 1),), changes=changes)
        return route_labels(plan_markers(scenario, replace(plan, replanning=replanning), "map"))

    assert labels(first.landing_s) == {"uav_1, trip 2: 70% left (added)"}
    assert labels(first.landing_s - 1) - labels(first.landing_s) == {"uav_1, trip 1: 60% left"}


def test_goods_that_came_back_count_once_at_their_place():
    scenario, plan = short_day()
    retry = replace(scenario.order_by_id["saline"], id="saline_retry", demand_g=15_000)
    replanning = Replanning(at_s=0.0, fixed=(FixedTrip("alpha", 1, undelivered=("saline",)),))
    scenario, plan = replace(scenario, orders=(*scenario.orders, retry)), replace(plan, replanning=replanning)

    texts = [" ".join(marker.text.split()) for marker in plan_markers(scenario, plan, "map").markers]
    assert any(text.startswith("clinic: 24.25 kg") for text in texts)
