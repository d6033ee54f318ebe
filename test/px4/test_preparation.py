"""A vehicle that does not answer for a parameter."""

import time
from types import SimpleNamespace

import pytest
from support.bridge_days import day_of

from uav_route_planner.px4.link import LinkError
from uav_route_planner.px4.preparation import prepare
from uav_route_planner.px4.sortie import Sortie
from uav_route_planner.px4.status import FlightError


def test_one_that_was_switched_off_is_neither_asked_further_nor_passed_as_unchecked(caplog):
    def read_parameter(name, _):
        asked.append(name)
        raise LinkError("TIMEOUT")

    asked, plan = [], day_of("a*")
    link = SimpleNamespace(
        heard_at_s=time.monotonic() - 3, read_parameter=read_parameter, set_stream_rates=list
    )
    drone = SimpleNamespace(
        require_link=lambda: link, wait=lambda *_: True, vehicle=SimpleNamespace(uav="uav_1")
    )
    with pytest.raises(FlightError, match="fell silent") as raised:
        prepare(drone, Sortie(plan.id, plan.scenario, plan.routes[0], 5.0))
    assert (raised.value.kind, len(asked), caplog.messages) == ("link_lost", 1, [])
