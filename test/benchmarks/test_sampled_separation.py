"""The check must find conflicts that are put there by hand, or its silence would mean nothing."""

from dataclasses import replace

import pytest
from support.flights import flights

from benchmarks import sampled_separation
from benchmarks.sampled_separation import conflicts

CROSSROADS = {"w": (-1200, 0), "e": (2400, 0), "s": (0, -1200), "n": (0, 4800)}


def found(places, walks, heights_m, departures_s, **rules):
    """Fly from pads on the depots themselves, so that the times are easy to work out."""
    scenario, plan = flights(places, walks, **rules)
    routes = tuple(
        replace(
            route,
            cruise_height_m=height_m,
            departure_s=departure_s,
            pad_x_m=places[route.depot][0],
            pad_y_m=places[route.depot][1],
        )
        for route, height_m, departure_s in zip(plan.routes, heights_m, departures_s, strict=True)
    )
    return conflicts(scenario, replace(plan, routes=routes))


def test_two_uavs_at_a_crossing_together_conflict():
    (conflict,) = found(CROSSROADS, ["w e* w", "s n* s"], [30, 30], [0, 0])
    assert conflict.uavs == ("uav_1", "uav_2")
    assert conflict.distance_m < 2
    # About 100 s of cruise, after a climb of 10 s and 13 more to get going.
    assert conflict.times_s == pytest.approx((123, 123), abs=4)


@pytest.mark.parametrize(("height_m", "count"), [(39, 1), (41, 0)])
def test_height_separates_them_from_the_separation_on(height_m, count):
    assert len(found(CROSSROADS, ["w e* w", "s n* s"], [30, height_m], [0, 0])) == count


@pytest.mark.parametrize(("wait_s", "margin_s", "count"), [(19, 20, 1), (23, 20, 0), (19, 0, 0), (0, 0, 1)])
@pytest.mark.parametrize("order", [1, -1])
def test_time_separates_them_only_beyond_the_margin(wait_s, margin_s, count, order):
    departures_s = [0, wait_s][::order]
    assert len(found(CROSSROADS, ["w e* w", "s n* s"], [30, 30], departures_s, margin_s=margin_s)) == count


def test_a_descent_through_a_lower_layer_conflicts():
    """The first takes 10 s more to climb and 20 s to come down to 30 m, when the second passes."""
    places = CROSSROADS | {"c": (0, 0)}
    assert found(places, ["w c* w", "s n* s"], [60, 30], [0, 33], margin_s=0, separation_m=8)
    assert not found(places, ["w e* w", "s n* s"], [60, 30], [0, 33], margin_s=0, separation_m=8)


def test_a_uav_that_sits_at_a_customer_counts():
    places = CROSSROADS | {"c": (0, 0)}
    assert found(places, ["w c* w", "s c* s"], [30, 30], [0, 300], delivery_time_s=600)


def test_a_uav_that_has_not_left_or_is_back_does_not_count():
    assert not found(CROSSROADS, ["w e* w", "w e* w"], [30, 30], [0, 2000])


def test_a_conflict_across_two_batches_of_samples_is_found(monkeypatch):
    monkeypatch.setattr(sampled_separation, "_SAMPLES_AT_ONCE", 1)
    for start_s in range(0, 80, 10):
        assert found(CROSSROADS, ["w e* w", "s n* s"], [30, 30], [start_s, start_s + 19])
