"""The simulators' programs. Expected names and values are those that PX4's start-up scripts read."""

import math
from dataclasses import replace
from pathlib import Path

import pytest
from support.mavlink_programs import install_program, install_px4

from uav_route_planner.formats.scenario_file import read_scenario
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.scenario import Uav
from uav_route_planner.px4.vehicles import Vehicle, vehicles_from_columns
from uav_route_planner.schedule.pads import pad_positions
from uav_route_planner.simulation.programs import find_px4, simulator_programs

CAMPUS = read_scenario(Path(__file__).resolve().parents[2] / "config/campus.yaml")


def test_each_uav_gets_a_px4_of_its_own_on_its_pad(tmp_path):
    px4 = install_px4(tmp_path / "px4")
    environment = {"PATH": str(px4.parent)}
    scenario = replace(CAMPUS, flight=replace(CAMPUS.flight, climb_speed_m_s=4))
    programs = simulator_programs(scenario, tmp_path, simulator="sih", speed=4, environment=environment)
    for instance, (program, pad_m) in enumerate(zip(programs, pad_positions(CAMPUS).values(), strict=True)):
        home = tmp_path / f"px4_{instance + 1}"
        assert program.command == (
            str(px4),
            "-d",
            "-i",
            str(instance),
            "-w",
            str(home),
            str(tmp_path / "px4/etc"),
        )
        settings = program.environment
        assert settings["PATH"] == f"{home}:{px4.parent}"
        assert (home / "px4-rc.mavlink").read_text().endswith(f"-o {14540 + instance}\n")
        # A degree is 75,489 m east and 111,179 m north at the campus.
        east_m = (float(settings["PX4_HOME_LON"]) - 8.546164) * 75_489
        north_m = (float(settings["PX4_HOME_LAT"]) - 47.397971) * 111_179
        assert math.dist((east_m, north_m), pad_m) < 0.05
        assert (settings["PX4_SIM_SPEED_FACTOR"], settings["PX4_PARAM_MPC_Z_V_AUTO_UP"]) == ("4", "4")


@pytest.mark.parametrize(
    ("root", "models"),
    [
        ("opt/px4-gazebo", "opt/px4-gazebo/share/gz/models"),
        ("src/build/sitl", "src/Tools/simulation/gz/models"),
    ],
    ids=["package", "source build"],
)
def test_gazebo_runs_one_world_that_every_px4_joins(tmp_path, root, models):
    px4, gz = install_px4(tmp_path / root, tmp_path / models), install_program(tmp_path / "bin/gz")
    environment = {"PX4_BINARY": str(px4), "PATH": str(gz.parent), "GZ_SIM_RESOURCE_PATH": "/mine"}
    server, window, *fleet = simulator_programs(CAMPUS, tmp_path, simulator="gazebo", environment=environment)
    assert (server.command[1:4], window.command[1:]) == (("sim", "-r", "-s"), ("sim", "-g"))
    assert server.environment["GZ_SIM_RESOURCE_PATH"] == f"{tmp_path / models}:/mine"
    for program, pad_m in zip(fleet, pad_positions(CAMPUS).values(), strict=True):
        settings = program.environment
        assert f'<world name="{settings["PX4_GZ_WORLD"]}">' in Path(server.command[4]).read_text()
        assert (settings["PX4_GZ_STANDALONE"], settings["PX4_HOME_LAT"]) == ("1", "")
        assert settings["PX4_PARAM_SENS_BAR_AUTOCAL"] == "0"  # Its step would fail the pre-flight checks.
        # px4-rc.gzsim names a model after its kind and its instance.
        assert program.restart_environment == {"PX4_GZ_MODEL_NAME": f"x500_{program.command[3]}"}
        assert settings["PX4_GZ_MODELS"] == str(tmp_path / models)
        assert math.dist(tuple(map(float, settings["PX4_GZ_MODEL_POSE"].split(",")))[:2], pad_m) < 0.1
    headless = simulator_programs(
        CAMPUS, tmp_path, simulator="gazebo", headless=True, environment=environment
    )
    assert headless == [server, *fleet]


def test_the_callers_px4_parameters_stand(tmp_path):
    environment = {"PATH": str(install_px4(tmp_path / "px4").parent), "PX4_PARAM_NAV_DLL_ACT": "2"}
    first, *_ = simulator_programs(CAMPUS, tmp_path, simulator="sih", environment=environment)
    assert first.environment["PX4_PARAM_NAV_DLL_ACT"] == "2"


def test_the_gazebo_packages_wrapper_leads_to_its_binary(tmp_path):
    px4 = install_px4(tmp_path / "opt")
    (tmp_path / "px4-gazebo").symlink_to(install_program(px4.with_name("px4-gazebo")))
    assert find_px4("gazebo", {"PATH": str(tmp_path)}) == px4


def test_each_missing_program_comes_with_advice(tmp_path):
    def advice(simulator, **environment):
        with pytest.raises(InputError) as error:
            simulator_programs(CAMPUS, tmp_path, simulator=simulator, environment={"PATH": ""} | environment)
        return str(error.value)

    assert "sudo apt install ./px4_*.deb" in advice("sih")
    assert "sudo apt install ./px4-gazebo_*.deb" in advice("gazebo")
    assert "PX4_BINARY is '/nowhere'" in advice("sih", PX4_BINARY="/nowhere")
    assert "without Gazebo" in advice("gazebo", PX4_BINARY=str(install_px4(tmp_path / "plain")))
    with_models = install_px4(tmp_path / "full", tmp_path / "full/share/gz/models")
    assert "sudo apt install gz-harmonic" in advice("gazebo", PX4_BINARY=str(with_models))
    assert "expected gazebo or sih" in advice("jmavsim")


def test_a_fleet_with_more_uavs_than_system_ids_is_refused(tmp_path):
    scenario = replace(CAMPUS, uavs=tuple(Uav(f"u{n}", "gate") for n in range(300)))
    with pytest.raises(InputError, match="300 UAVs; at most 244"):
        simulator_programs(scenario, tmp_path, simulator="sih")


def test_by_default_vehicles_are_where_simulated_px4s_send():
    vehicles = vehicles_from_columns(list("abcdefghijkl"))
    assert vehicles[0] == Vehicle("a", "udpin://127.0.0.1:14540", 1)
    assert [vehicle.connection[-5:] for vehicle in vehicles[8:]] == ["14548", "14549", "14549", "14549"]


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ((["a", "a"],), "names 'a' 2 times"),
        ((["a", "b"], ["serial:///dev/radio"], [3, 3]), "2 UAVs are system 3"),
        ((["a", "b"], [], [1]), "system_id has 1 values, but vehicles.uav has 2"),
        ((["a"], ["x", "y"]), "connection has 2 values"),
        ((["a"], [], [245]), "the bridge's own"),
    ],
)
def test_vehicles_that_cannot_be_told_apart_are_refused(columns, words):
    with pytest.raises(InputError, match=words):
        vehicles_from_columns(*columns)
