"""The bridge's statuses as messages, which use the same names."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import fields
from typing import Any

from std_msgs.msg import Header

from uav_route_planner import msg
from uav_route_planner.model.plan import Drop
from uav_route_planner.model.scenario import Order
from uav_route_planner.px4.status import DayStatus, DroneStatus
from uav_route_planner.ros.conversion import drop_to_msg

_FATES = ("delivered", "undelivered", "unknown")


def drone_message(status: DroneStatus, orders: Mapping[str, Order], header: Header) -> msg.DroneState:
    deliveries = [
        msg.Delivery(vertex=stop.vertex, delivered_kg=stop.delivered_kg, drops=_drops(stop.drops, orders))
        for stop in status.deliveries
    ]
    return msg.DroneState(header=header, **_values(status) | {"deliveries": deliveries})


def day_message(status: DayStatus, orders: Mapping[str, Order], header: Header) -> msg.DayState:
    trips = [
        msg.TripState(**_values(trip) | {fate: _drops(getattr(trip, fate), orders) for fate in _FATES})
        for trip in status.trips
    ]
    downed = [msg.DownedUav(**_values(down)) for down in status.downed]
    lists = {"trips": trips, "out_of_service": list(status.out_of_service), "downed": downed}
    return msg.DayState(header=header, **_values(status) | lists)


def day_news(status: DayStatus) -> object:
    """Return what is worth a message as soon as it changes: all but the times."""
    trips = [(at.uav, at.state, at.detail, len(at.delivered), len(at.unknown)) for at in status.trips]
    ids = (status.plan_id, status.refused_plan_id)
    failed = status.out_of_service, [down.uav for down in status.downed]
    return ids, status.running, math.isnan(status.plan_time_s), failed, trips


def _drops(drops: Iterable[Drop], orders: Mapping[str, Order]) -> list[msg.Drop]:
    return [drop_to_msg(drop, orders.get(drop.order_id)) for drop in drops]


def _values(status: Any) -> dict[str, Any]:
    """The C layer aborts on an int in a float field."""
    values = {field: getattr(status, field.name) for field in fields(status)}
    return {field.name: float(value) if field.type is float else value for field, value in values.items()}
