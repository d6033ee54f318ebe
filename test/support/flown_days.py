"""The record of a flown day, written by hand. Its plans are timed as in `hand_days`.

The farm is 1 km east of home. Trip 1 is due out at 50 s and hands `a` over at 300 s; it runs 4 s late, 100 m
north of its route. Trip 2 is due out at 800 s with `b` and `c`, and comes down half way. At 900 s the day is
planned again: `uav_2` is to take `b_retry` at 1,200 s, and has not left. Nobody saw what became of `c`.
"""

import json
from dataclasses import asdict

from support.hand_days import plan_of, scenario_of, trip

from uav_route_planner.formats.plan_file import plan_to_mapping


def plan_entry(plan_id, *routes, latest_s=420.0, **fields):
    entry = plan_to_mapping(plan_of(*routes))
    for route in entry["routes"]:
        route.update(cruise_speed_m_s=10.0, battery_at_landing=0.6)
        for at, left in zip(route["waypoints"], (1.0, 0.8, 0.65), strict=True):
            at.update(x_m=1000.0 * (at["vertex"] == "farm"), y_m=0.0, z_m=0.0, battery_left=left)
            for drop in at["drops"]:
                drop.update({"earliest_s": 300.0, "latest_s": latest_s} if drop["time_s"] == 300 else {})
    return {"entry": "plan", "id": plan_id, "flight": asdict(scenario_of("land").flight), **entry, **fields}


def point(uav, number, time_s, x_m, y_m, delay_s, battery_left=0.9):
    place = {"x_m": x_m, "y_m": y_m, "z_m": 30.0, "delay_s": delay_s, "battery_left": battery_left}
    return {"entry": "point", "uav": uav, "trip": number, "time_s": time_s, **place}


def share(order_id, time_s=None):
    return {"order_id": order_id, "delivered_kg": 1.0, "time_s": time_s}


def entries(name=lambda text: text, **plan_fields):
    one, two, a, b, c = map(name, ("uav_1", "uav_2", "a", "b", "c"))
    first = trip("land", 50.0, (a, 300.0, 20.0), uav=one)
    second = trip("land", 800.0, (b, 1000.0, 0.0), (c, 1010.0, 0.0), uav=one, number=2)
    third = trip("land", 1200.0, (f"{b}_retry", 1400.0, 0.0), uav=two)
    change = {"kind": "added", "uav": two, "trip": 1, "detail": name("takes b_retry")}
    out = [(54 + 10 * step, 100.0 * step, 100.0) for step in range(11)]
    stay = [(time_s, 1000.0, 0.0) for time_s in range(164, 364, 10)]
    back = [(364 + 10 * step, 1000 - 100.0 * step, 100.0) for step in range(10)]
    home = [(time_s, 0.0, 0.0) for time_s in (464, 474, 479)]
    return [
        {"entry": "day", "format": 1, "day_id": "first"},
        plan_entry("first", first, second, **plan_fields),
        {"entry": "state", "plan_id": "first", "time_s": 0.0},
        {"entry": "trip", "uav": one, "trip": 1, "state": "left", "departure_s": 54.0},
        *(point(one, 1, *at, 4.0, 1 - (at[0] - 54) / 1000) for at in out + stay + back + home),
        {"entry": "trip", "uav": one, "trip": 1, "state": "done", "departure_s": 54.0, "landing_s": 479.0}
        | {"delay_s": 4.0, "delivered": [share(a, 304.0)]},
        *(point(one, 2, *at, -2.0) for at in [(798, 0.0, 0.0), (808, 100.0, 0.0)]),
        point(one, 2, 848, 500.0, -200.0, -2.0) | {"after_gap": True},
        {"entry": "trip", "uav": one, "trip": 2, "state": "failed", "departure_s": 798.0, "landing_s": 848.0}
        | {"detail": name("flat battery"), "undelivered": [share(b)], "unknown": [share(c)]},
        plan_entry("second", first, second, third, changes=[change], **plan_fields),
        {"entry": "state", "plan_id": "second", "time_s": 900.0},
        plan_entry("refused", first, **plan_fields),
    ]


def write_record(path, lines=None):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("".join(json.dumps(line) + "\n" for line in lines or entries()))
    return path
