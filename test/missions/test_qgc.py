import json
import random
import socket
from dataclasses import replace

import pytest
from support.flights import flights
from support.short_day import later_trip

from uav_route_planner.missions.mission import mission
from uav_route_planner.missions.qgc import MissionFiles, file_names, qgc_plans
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.scenario import NoFlyZone, Origin
from uav_route_planner.schedule.scheduler import schedule

SYDNEY = Origin(lat=-33.86, lon=151.21, alt_m=40)
ZONE = NoFlyZone("school", ((50, 50), (150, 50), (150, 150)))


def planned(zones=(ZONE,), origin=SYDNEY, clinic_z_m=0, **rules):
    places = {"hub": (0, 0), "mast": (300, 0, 10), "clinic": (300, 400, clinic_z_m)}
    extras = {"origin": origin, "no_fly_zones": zones}
    scenario, plan = flights(places, ["hub mast clinic* mast hub", "hub*"], scenario=extras, **rules)
    return scenario, schedule(scenario, plan)


def warnings_of(scenario, plan, **options):
    warnings = []
    qgc_plans(scenario, plan, warnings.append, **options)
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


def test_a_take_off_inside_a_zone_is_not_written():
    fair = NoFlyZone("fair", ((-500, -500), (500, -500), (0, 500)))
    scenario, plan = flights({"hub": (0, 0)}, ["hub*"], scenario={"origin": SYDNEY, "no_fly_zones": (fair,)})
    with pytest.raises(InputError, match="uav_1: its pad at depot 'hub' is inside no-fly zone 'fair'"):
        qgc_plans(scenario, schedule(scenario, plan))


def test_a_landing_off_the_pads_level_warns_of_the_versions_that_move_home():
    (warning,) = warnings_of(*planned(clinic_z_m=-3))
    assert "PX4 1.15 or 1.16" in warning
    assert "'uav_1' would then fly 3 m too low; export with --sea-level" in warning
    assert "set `origin.alt_m` and" in warnings_of(*planned(origin=replace(SYDNEY, alt_m=0), clinic_z_m=3))[0]
    assert warnings_of(*planned(clinic_z_m=-3), sea_level=True) == []
    assert warnings_of(*planned(clinic_z_m=-40, delivery="hover")) == []


def test_by_sea_level_every_altitude_is_the_scenarios():
    body = json.loads(qgc_plans(*planned(clinic_z_m=-3), sea_level=True)["uav_1.plan"])["mission"]
    placed = [item for item in body["items"] if "Altitude" in item]
    assert {(item["frame"], item["AltitudeMode"], body["globalPlanAltitudeMode"]) for item in placed} == {
        (0, 2, 2)
    }
    assert [item["params"][6] for item in placed if item["command"] == 21] == [40 - 3, 40]


@pytest.mark.parametrize("origin", [None, replace(SYDNEY, alt_m=0)])
def test_sea_level_is_refused_where_the_scenario_states_no_altitude(origin):
    with pytest.raises(InputError, match=r"`origin\.alt_m` is missing or 0"):
        qgc_plans(*planned(origin=origin), sea_level=True)


@pytest.mark.parametrize("clinic_z_m", [20, -20])
def test_a_landing_well_above_a_take_off_names_the_parameter_that_keeps_it_soft(clinic_z_m):
    (warning,) = warnings_of(*planned(clinic_z_m=clinic_z_m), sea_level=True)
    assert "'uav_1' lands 20 m above" in warning
    assert "MPC_LAND_ALT2 to 29 or more" in warning


@pytest.mark.parametrize(("aside_m", "is_too_long"), [(0, False), (5, True)])
def test_a_drawn_line_of_600_points_fits_a_board_or_is_warned_of(aside_m, is_too_long):
    places = {f"v{n}": (7.2 * n, aside_m * (n % 2)) for n in range(601)}
    walk = " ".join([*list(places)[:-1], "v600*", *list(places)[-2::-1]])
    scenario, plan = flights(places, [walk], scenario={"origin": SYDNEY})
    warnings = []
    (text,) = qgc_plans(scenario, schedule(scenario, plan), warnings.append).values()
    count = len(json.loads(text)["mission"]["items"])
    assert (count > 1200) if is_too_long else (count < 30)
    assert [
        f"only 500 mission items, and 1 of 1 missions have more: that of 'uav_1' has {count}" in one
        for one in warnings
    ] == [True] * is_too_long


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


@pytest.mark.parametrize("sea_level", [False, True])
@pytest.mark.parametrize("delivery", ["land", "hover"])
def test_mavsdk_imports_the_same_mission_that_the_bridge_flies(importer, delivery, sea_level):
    scenario, plan = planned(delivery=delivery, clinic_z_m=-3)
    for route, text in zip(plan.routes, qgc_plans(scenario, plan, sea_level=sea_level).values(), strict=True):
        imported, flown = importer(text), mission(scenario, route)
        flown = flown.above_sea(40) if sea_level else flown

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


def test_each_trip_of_a_day_gets_the_file_of_its_own_mission():
    scenario, plan = planned()
    long, short = plan.routes
    second = later_trip(replace(short, uav="uav_1"), 2, 900)
    apart, day = qgc_plans(scenario, plan), qgc_plans(scenario, replace(plan, routes=(long, second)))
    assert day == {"uav_1.plan": apart["uav_1.plan"], "uav_1_trip_2.plan": apart["uav_2.plan"]}


def test_a_uav_named_like_a_trip_keeps_its_file_and_the_warning_says_where_the_trip_is():
    scenario, plan = planned()
    first, other = plan.routes
    scenario = replace(scenario, uavs=(scenario.uavs[0], replace(scenario.uavs[1], name="uav_1_trip_2")))
    plan = replace(plan, routes=(first, later_trip(first, 2, 900), replace(other, uav="uav_1_trip_2")))
    files = qgc_plans(scenario, plan)
    assert files["uav_1.plan"] == files["uav_1_trip_2_2.plan"] != files["uav_1_trip_2.plan"]
    assert warnings_of(scenario, plan) == [
        "trip 2 of 'uav_1' is in uav_1_trip_2_2.plan, as uav_1_trip_2.plan is another UAV's file"
    ]


def test_no_two_trips_of_any_fleet_share_a_file_and_each_file_tells_its_trip():
    rng = random.Random(0)
    endings = ["", "_trip_2", "_TRIP_2", "/trip_2", "_trip_3", "_2"]
    for _ in range(200):
        fleet = sorted({rng.choice("xX") + "".join(rng.choices(endings, k=2)) for _ in range(12)})
        files, trips = MissionFiles(fleet), [(uav, trip) for uav in fleet for trip in (1, 2, 3)]
        names = [files.name(*trip) for trip in trips]
        assert len({name.casefold() for name in names}) == len(trips)
        assert [files.trip_of(name) for name in names] == trips
