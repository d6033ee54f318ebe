import json
import socket
from dataclasses import replace

import pytest
from support.flights import flights

from uav_route_planner.flight.mission import mission
from uav_route_planner.flight.qgc import file_names, qgc_plans
from uav_route_planner.flight.schedule import schedule
from uav_route_planner.model.scenario import NoFlyZone, Origin

SYDNEY = Origin(lat=-33.86, lon=151.21, alt_m=40)
ZONE = NoFlyZone("school", ((50, 50), (150, 50), (150, 150)))


def planned(zones=(ZONE,), origin=SYDNEY, **rules):
    places = {"hub": (0, 0), "mast": (300, 0, 10), "clinic": (300, 400, -5)}
    extras = {"origin": origin, "no_fly_zones": zones}
    scenario, plan = flights(places, ["hub mast clinic* mast hub", "hub*"], scenario=extras, **rules)
    return scenario, schedule(scenario, plan)


def warnings_of(scenario, plan):
    warnings = []
    qgc_plans(scenario, plan, warnings.append)
    return warnings


def test_each_route_gets_a_file_with_what_qgroundcontrol_requires():
    files = qgc_plans(*planned())
    assert list(files) == ["uav_1.plan", "uav_2.plan"]
    document = json.loads(files["uav_1.plan"], parse_constant=pytest.fail)
    assert (document["fileType"], document["version"]) == ("Plan", 1)
    body = document["mission"]
    assert (body["version"], body["firmwareType"], body["vehicleType"]) == (2, 12, 2)
    assert body["plannedHomePosition"] == pytest.approx([-33.86, 151.21, 40], abs=0.001)
    assert {(item["type"], len(item["params"])) for item in body["items"]} == {("SimpleItem", 7)}
    assert [(fence["inclusion"], len(fence["polygon"])) for fence in document["geoFence"]["polygons"]] == [
        (False, 3)
    ]


def test_a_missing_origin_is_warned_of():
    assert warnings_of(*planned()) == []
    (warning,) = warnings_of(*planned(origin=None))
    assert "no origin" in warning


def test_a_take_off_inside_a_zone_is_warned_of():
    fair = NoFlyZone("fair", ((-500, -500), (500, -500), (0, 500)))
    scenario, plan = flights({"hub": (0, 0)}, ["hub*"], scenario={"origin": SYDNEY, "no_fly_zones": (fair,)})
    (warning,) = warnings_of(scenario, schedule(scenario, plan))
    assert "take off inside a no-fly zone: that of 'uav_1' in 'fair'" in warning


def test_zones_that_do_not_fit_are_warned_of():
    zones = tuple(
        replace(ZONE, name=f"block {n}", polygon=tuple((x, y + 1000 * n) for x, y in ZONE.polygon))
        for n in range(22)
    )
    (warning,) = warnings_of(*planned(zones))
    assert "64 fence corners" in warning
    assert "'block 21'" in warning


@pytest.mark.parametrize(
    ("uav", "name"),
    [
        ("uav-1", "uav-1.plan"),
        ("Zürich 2", "Zürich 2.plan"),
        ("../north/1", "_._north_1.plan"),
        ("a\\b:c\n", "a_b_c_.plan"),
        ("-v", "_v.plan"),
        ("con", "_con.plan"),
        ("鳥" * 200, "鳥" * 66 + ".plan"),
    ],
)
def test_a_file_is_named_after_its_uav_as_far_as_every_system_allows(uav, name):
    assert file_names([uav]) == {uav: name}


def test_names_that_would_share_a_file_are_numbered():
    assert file_names(["a/b", "a_b", "A_B"]) == {"a_b": "a_b.plan", "A_B": "A_B_2.plan", "a/b": "a_b_3.plan"}


@pytest.fixture(scope="module")
def importer():
    """MAVSDK imports only through a connected system, so a second MAVSDK plays the autopilot."""
    mavsdk = pytest.importorskip("mavsdk", reason="MAVSDK is not installed")
    from mavsdk.plugins.mission_raw import MissionRaw

    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    ground, vehicle = (
        mavsdk.Mavsdk(mavsdk.Configuration.create_with_component_type(kind))
        for kind in (mavsdk.ComponentType.GROUND_STATION, mavsdk.ComponentType.AUTOPILOT)
    )
    ground.add_any_connection(f"udpin://127.0.0.1:{port}")
    vehicle.add_any_connection(f"udpout://127.0.0.1:{port}")
    yield MissionRaw(ground.first_autopilot(60)).import_qgroundcontrol_mission_from_string
    vehicle.destroy()
    ground.destroy()


@pytest.mark.parametrize("delivery", ["land", "hover"])
def test_mavsdk_imports_the_same_mission_that_the_bridge_flies(importer, delivery):
    scenario, plan = planned(delivery=delivery)
    for route, text in zip(plan.routes, qgc_plans(scenario, plan).values(), strict=True):
        imported, flown = importer(text), mission(scenario, route)

        for raw, item in zip(imported.mission_items, flown.items, strict=True):
            assert (raw.command, raw.frame, raw.autocontinue) == (item.command, item.frame, 1)
            assert (raw.param1, raw.param2, raw.param3, raw.param4) == pytest.approx(item.params, nan_ok=True)
            assert (raw.x / 1e7, raw.y / 1e7, raw.z) == pytest.approx(
                (item.lat, item.lon, item.alt_m), abs=1e-5
            )
        exclusion_corner = 5002
        assert [(raw.command, raw.param1) for raw in imported.geofence_items] == [(exclusion_corner, 3)] * 3
        for raw, corner in zip(imported.geofence_items, flown.fences[0], strict=True):
            assert (raw.x / 1e7, raw.y / 1e7) == pytest.approx(corner, abs=2e-7)
