"""The programs that simulate a scenario's fleet: one PX4 for each UAV, on its pad, and perhaps Gazebo."""

import os
import shutil
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from uav_route_planner.flight.mission import flying_frame
from uav_route_planner.flight.pads import pad_positions
from uav_route_planner.flight.px4.vehicles import GROUND_STATION_SYSTEM_ID, simulated_port
from uav_route_planner.flight.world import WORLD_NAME, spawn_poses, world_sdf
from uav_route_planner.formats.output import write_whole
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.flight_rules import FlightRules
from uav_route_planner.model.scenario import Scenario

SIMULATORS = ("gazebo", "sih")

_PACKAGES = "https://docs.px4.io/main/en/simulation/px4_sitl_prebuilt_packages"
_SIH_DRAG_N_S_M = 0.3
"""With its default drag of 1, PX4's built-in quadrotor cannot reach 10 m/s."""


@dataclass(frozen=True, slots=True)
class Program:
    """A command, and the variables that it needs on top of the caller's environment."""

    name: str
    command: tuple[str, ...]
    environment: Mapping[str, str] = field(default_factory=dict)


def find_px4(simulator: str, environment: Mapping[str, str] = os.environ) -> Path:
    """Return PX4's binary: PX4_BINARY, or that of a package on the PATH. Raises InputError with advice."""
    package = "px4-gazebo" if simulator == "gazebo" else "px4"
    if given := environment.get("PX4_BINARY"):
        if (found := shutil.which(given)) is None:
            raise InputError(f"PX4_BINARY is '{given}', which is not a program")
    else:
        names = (package, "px4", "px4-gazebo")
        found = next(filter(None, (shutil.which(name, path=environment.get("PATH")) for name in names)), None)
    if found is None:
        raise InputError(
            f"PX4 is not installed. Download its '{package}' package ({_PACKAGES}) and run "
            f"`sudo apt install ./{package}_*.deb`; or set PX4_BINARY to build/px4_sitl_default/bin/px4 "
            "in a PX4 that you have built"
        )
    binary = Path(found).resolve().with_name("px4")  # px4-gazebo is a script beside it.
    if not (binary.parents[1] / "etc/init.d-posix/rcS").is_file():
        raise InputError(f"{binary} has no start-up scripts in {binary.parents[1] / 'etc'}; reinstall PX4")
    return binary


def simulator_programs(
    scenario: Scenario,
    folder: Path,
    *,
    simulator: str,
    speed: float = 1.0,
    headless: bool = False,
    environment: Mapping[str, str] = os.environ,
) -> list[Program]:
    """Return what to run, in any order, with its files in the folder. The n-th UAV is system n."""
    if simulator not in SIMULATORS:
        raise InputError(f"simulator is {simulator!r}; expected {' or '.join(SIMULATORS)}")
    if not 0.1 <= speed <= 100:
        raise InputError(f"speed is {speed:g}; expected 0.1 to 100 times real time")
    if len(scenario.uavs) >= GROUND_STATION_SYSTEM_ID:
        limit = GROUND_STATION_SYSTEM_ID - 1
        raise InputError(f"the scenario has {len(scenario.uavs)} UAVs; at most {limit} can be simulated")
    px4 = find_px4(simulator, environment)
    if simulator == "sih":
        programs, placings = [], _sih_placings(scenario)
    else:
        resources = _gazebo_resources(px4, environment)
        programs = _gazebo(scenario, folder, resources, headless, environment)
        placings = {uav: resources | placing for uav, placing in _gazebo_placings(scenario).items()}
    common = _parameters(scenario.flight) | ({"PX4_SIM_SPEED_FACTOR": f"{speed:g}"} if speed != 1 else {})
    for instance, uav in enumerate(scenario.uavs):
        # PX4 keeps parameters and missions in its working folder, so each run starts in an empty one.
        home = folder.absolute() / f"px4_{instance + 1}"
        home.mkdir(parents=True, exist_ok=True)
        command = (str(px4), "-d", "-i", str(instance), "-w", str(home), str(px4.parents[1] / "etc"))
        write_whole(home / "px4-rc.mavlink", _links(instance))  # PX4 looks for it on the PATH first.
        path = {"PATH": os.pathsep.join((str(home), environment.get("PATH", os.defpath)))}
        programs.append(Program(home.name, command, common | path | placings[uav.name]))
    return programs


def _links(instance: int) -> str:
    """Return PX4's links to QGroundControl and the bridge, on its usual ports but at a radio's rates.

    By default each PX4 sends many hundreds of messages a simulated second, which swamps the bridge.
    """
    return (
        f"mavlink start -x -u {18570 + instance} -r 40000\n"
        f"mavlink start -x -u {14580 + instance} -r 400000 -o {simulated_port(instance + 1)}\n"
    )


def _parameters(rules: FlightRules) -> dict[str, str]:
    """Return the PX4 parameters that the timetable assumes, and that a mission cannot set."""
    values = {
        "MPC_XY_VEL_MAX": max(rules.cruise_speed_m_s, 12.0),
        "MPC_Z_V_AUTO_UP": rules.climb_speed_m_s,
        "MPC_Z_VEL_MAX_UP": rules.climb_speed_m_s,
        "MPC_Z_V_AUTO_DN": rules.descent_speed_m_s,
        "MPC_Z_VEL_MAX_DN": rules.descent_speed_m_s,
        "NAV_DLL_ACT": 0,  # Without the bridge, fly the mission on: Return mode would leave the graph.
    }
    return {f"PX4_PARAM_{name}": f"{value:g}" for name, value in values.items()}


def _sih_placings(scenario: Scenario) -> dict[str, dict[str, str]]:
    frame, pads = flying_frame(scenario), pad_positions(scenario)
    placings = {}
    for uav in scenario.uavs:
        lat, lon, alt_m = frame.to_wgs84(*pads[uav.name], scenario.vertex_by_id[uav.depot].z_m)
        placings[uav.name] = {
            "PX4_SIMULATOR": "sihsim",
            "PX4_SYS_AUTOSTART": "10040",
            "PX4_SIM_MODEL": "sihsim_quadx",
            "PX4_PARAM_SIH_KDV": str(_SIH_DRAG_N_S_M),
            "PX4_HOME_LAT": f"{lat:.8f}",
            "PX4_HOME_LON": f"{lon:.8f}",
            "PX4_HOME_ALT": f"{alt_m:.3f}",
        }
    return placings


def _gazebo_placings(scenario: Scenario) -> dict[str, dict[str, str]]:
    common = {
        "PX4_SIMULATOR": "gz",
        "PX4_SYS_AUTOSTART": "4001",
        "PX4_SIM_MODEL": "gz_x500",
        "PX4_GZ_STANDALONE": "1",
        "PX4_GZ_WORLD": WORLD_NAME,
        "PX4_GZ_NO_FOLLOW": "1",
        # If the caller had these set, PX4 would move the world's origin, or spawn no model.
        **dict.fromkeys(("PX4_HOME_LAT", "PX4_HOME_LON", "PX4_HOME_ALT", "PX4_GZ_MODEL_NAME"), ""),
    }
    return {uav: common | {"PX4_GZ_MODEL_POSE": pose} for uav, pose in spawn_poses(scenario).items()}


def _gazebo_resources(px4: Path, environment: Mapping[str, str]) -> dict[str, str]:
    """Return what PX4's gz_env.sh would set: a standalone PX4 does not read it."""
    root = px4.parents[1]
    layouts = [
        (root / "share/gz/models", root / "lib/gz/plugins"),
        (root.parent.parent / "Tools/simulation/gz/models", root / "src/modules/simulation/gz_plugins"),
    ]
    for models, plugins in layouts:
        if (models / "x500/model.sdf").is_file() and px4.with_name("px4-gz_bridge").exists():
            paths = {"GZ_SIM_RESOURCE_PATH": models, "GZ_SIM_SYSTEM_PLUGIN_PATH": plugins}
            return {"PX4_GZ_MODELS": str(models)} | {
                name: os.pathsep.join(filter(None, (str(path), environment.get(name))))
                for name, path in paths.items()
            }
    raise InputError(
        f"{px4} was made without Gazebo. Install PX4's 'px4-gazebo' package ({_PACKAGES}), or build PX4 "
        "with its submodules where Gazebo is installed; or use simulator:=sih"
    )


def _gazebo(
    scenario: Scenario,
    folder: Path,
    resources: Mapping[str, str],
    headless: bool,
    environment: Mapping[str, str],
) -> list[Program]:
    gz = shutil.which("gz", path=environment.get("PATH"))
    if gz is None:
        raise InputError(
            "Gazebo is not installed: `sudo apt install gz-harmonic`, after adding its repository "
            "(https://gazebosim.org/docs/harmonic/install_ubuntu); or use simulator:=sih"
        )
    world = folder.absolute() / f"{WORLD_NAME}.sdf"
    write_whole(world, world_sdf(scenario))
    server = Program("gazebo", (gz, "sim", "-r", "-s", str(world)), resources)
    return [server] if headless else [server, Program("gazebo_gui", (gz, "sim", "-g"), resources)]
