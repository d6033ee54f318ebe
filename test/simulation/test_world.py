import ctypes.util
import re
import subprocess
import sys
from xml.etree import ElementTree

import pytest
from support.flights import flights

from uav_route_planner.model.scenario import NoFlyZone, Origin
from uav_route_planner.schedule.pads import pad_positions
from uav_route_planner.simulation.world import WORLD_NAME, spawn_poses, world_sdf

SDFORMAT = next(filter(None, (ctypes.util.find_library(f"sdformat{n}") for n in range(12, 17))), None)
ODD_NAME = 'a::b</name>&"Zoë\'s"\x07'
ZONE = NoFlyZone(ODD_NAME, ((50, 50), (150, 50), (150, 150), (50, 150)), (((90, 90), (110, 90), (110, 110)),))
PLACES = {"hub": (0, 0, 0), ODD_NAME: (200, 0, 12), "valley": (0, -300, -8)}


def campus(**extras):
    walks = [f"hub {ODD_NAME}* hub", "hub valley* hub"]
    return flights(PLACES, walks, scenario={"no_fly_zones": (ZONE,), **extras})[0]


def models(scenario):
    return {model.get("name"): model for model in ElementTree.fromstring(world_sdf(scenario)).iter("model")}


def numbers(element, path):
    return [float(word) for word in element.findtext(path).split()]


def top_of(model):
    x_m, y_m, z_m, *_ = numbers(model, "pose")
    return x_m, y_m, z_m + numbers(model, ".//collision//length")[0] / 2


def sdformat_verdict(text, folder):
    """Return what `gz sdf --check` would print. Its code is in the library, so Gazebo is not needed."""
    if SDFORMAT is None:
        pytest.skip("libsdformat is not installed")
    (folder / "world.sdf").write_text(text)
    check = "import ctypes, sys; ctypes.CDLL(sys.argv[1]).cmdCheck(sys.argv[2].encode())"
    done = subprocess.run([sys.executable, "-c", check, SDFORMAT, folder / "world.sdf"], capture_output=True)
    if b"undefined symbol" in done.stderr:
        pytest.skip(f"{SDFORMAT} does not export its checker")
    return (done.stdout + done.stderr).decode().strip()


def test_libsdformat_accepts_the_world_without_a_warning(tmp_path):
    assert sdformat_verdict(world_sdf(campus()), tmp_path) == "Valid."


def test_libsdformat_would_notice_a_faulty_world(tmp_path):
    twins = world_sdf(campus()).replace("pad_2_uav_2", "pad_1_uav_1")
    assert "Error" in sdformat_verdict(twins, tmp_path)


def test_the_world_is_at_the_origin_with_the_sensors_that_px4_needs():
    world = ElementTree.fromstring(world_sdf(campus(origin=Origin(-33.8567844, 151.2152967, 40)))).find(
        "world"
    )
    where = [numbers(world, f".//{tag}")[0] for tag in ("latitude_deg", "longitude_deg", "elevation")]
    assert (world.get("name"), where) == (WORLD_NAME, [-33.8567844, 151.2152967, 40])
    systems = {plugin.get("name").rpartition("::")[2] for plugin in world.iter("plugin")}
    assert systems >= {"Physics", "UserCommands", "Imu", "AirPressure", "NavSat", "Magnetometer"}


def test_each_uav_spawns_just_above_its_own_pad():
    scenario = campus()
    pads = [model for name, model in models(scenario).items() if name.startswith("pad_")]
    for (uav, pose), pad in zip(spawn_poses(scenario).items(), pads, strict=True):
        x_m, y_m, z_m = map(float, pose.split(","))
        assert (x_m, y_m) == pytest.approx(pad_positions(scenario)[uav], abs=0.01) == top_of(pad)[:2]
        assert 0 < z_m - top_of(pad)[2] < 0.5


def test_customers_stand_at_their_heights_above_a_ground_that_is_level_with_the_lowest():
    found = models(campus())
    tops = [top_of(model) for name, model in found.items() if name.startswith("customer_")]
    assert tops == [pytest.approx((200, 0, 12), abs=0.05), pytest.approx((0, -300, -8), abs=0.05)]
    assert numbers(found["ground_plane"], "pose")[2] == pytest.approx(-8, abs=0.05)


def test_a_distant_customer_sinks_with_the_curve_of_the_earth():
    scenario, _ = flights({"hub": (0, 0), "far": (20_000, 0)}, ["hub far* hub"])
    assert top_of(models(scenario)["customer_1_far"])[2] == pytest.approx(
        -(20_000**2) / (2 * 6.38e6), abs=0.3
    )


def test_a_zone_has_a_wall_on_every_side_and_stops_no_drone():
    (zone,) = (model for name, model in models(campus()).items() if name.startswith("zone_"))
    lengths_m = sorted(numbers(wall, ".//size")[0] for wall in zone.iter("visual"))
    assert lengths_m == pytest.approx([20, 20, 20 * 2**0.5, 100, 100, 100, 100], abs=0.05)
    assert zone.find(".//collision") is None


def test_names_from_the_scenario_become_plain_words():
    assert all(re.fullmatch(r"[a-z]\w*", name, re.ASCII) for name in models(campus()))
