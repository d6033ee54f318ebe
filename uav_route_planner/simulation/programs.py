"""The programs that simulate a scenario's fleet: one PX4 for each UAV, on its pad, and perhaps Gazebo."""

import logging
import os
import shutil
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from uav_route_planner.formats.output import write_whole
from uav_route_planner.missions.mission import flying_frame, require_flyable
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.schedule.pads import pad_positions
from uav_route_planner.simulation.instances import INSTANCE_COUNT, bridge_port
from uav_route_planner.simulation.parameters import px4_parameters
from uav_route_planner.simulation.world import WORLD_NAME, spawn_poses, write_world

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
    may_finish: bool = False
    """Whether the simulation goes on when it ends without a fault, as a window does that is closed."""
    is_quiet: bool = False
    """Whether its output goes to its log alone."""
    restart_environment: Mapping[str, str] = field(default_factory=dict)
    """Laid over `environment` when it is started again."""
    core: int | None = None
    """If given, it runs on one core alone: this one, counted round those that the caller may use."""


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
    first_instance: int = 0,
) -> list[Program]:
    """Return what to run, in any order, with its files in the folder.

    The n-th UAV is system `first_instance` + n.
    """
    if simulator not in SIMULATORS:
        raise InputError(f"simulator is {simulator!r}; expected {' or '.join(SIMULATORS)}")
    require_flyable(scenario.flight)
    if not 0.1 <= speed <= 100:
        raise InputError(f"speed is {speed:g}; expected 0.1 to 100 times real time")
    if len(scenario.uavs) > (limit := INSTANCE_COUNT - first_instance):
        raise InputError(f"the scenario has {len(scenario.uavs)} UAVs; at most {limit} can be simulated")
    px4 = find_px4(simulator, environment)
    if simulator == "sih":
        programs, placings = [], _sih_placings(scenario)
    else:
        resources = _gazebo_resources(px4, environment)
        if first_instance:  # Otherwise these PX4s would join the other simulation's world.
            resources["GZ_PARTITION"] = f"{WORLD_NAME}_{first_instance}"
        programs = _gazebo(scenario, folder, resources, headless, environment)
        placings = {uav: resources | placing for uav, placing in _gazebo_placings(scenario).items()}
    common = _parameters(scenario, simulator, environment)
    common |= {"PX4_SIM_SPEED_FACTOR": f"{speed:g}"} if speed != 1 else {}
    for instance, uav in enumerate(scenario.uavs, first_instance):
        # PX4 keeps parameters and missions in its working folder, so each run starts in an empty one.
        home = folder.absolute() / px4_name(instance)
        home.mkdir(parents=True, exist_ok=True)
        command = (str(px4), "-d", "-i", str(instance), "-w", str(home), str(px4.parents[1] / "etc"))
        write_whole(home / "px4-rc.mavlink", _links(instance, first_instance))  # PX4 looks on the PATH first.
        path = {"PATH": os.pathsep.join((str(home), environment.get("PATH", os.defpath)))}
        variables = common | path | placings[uav.name]
        # The airframe stays in Gazebo's world while its autopilot is off.
        again = {"PX4_GZ_MODEL_NAME": f"x500_{instance}"} if simulator == "gazebo" else {}
        # SIH's lockstep does not hold across cores: while one stalls, time runs on without the estimator.
        core = instance if simulator == "sih" else None
        programs.append(
            Program(home.name, command, variables, is_quiet=True, restart_environment=again, core=core)
        )
    return programs


def px4_name(instance: int) -> str:
    """Return the name of an instance's program, log and folder."""
    return f"px4_{instance + 1}"


def _links(instance: int, first_instance: int) -> str:
    """Return PX4's links to QGroundControl and the bridge, on its usual ports but at a radio's rates.

    By default each PX4 sends many hundreds of messages a simulated second, which swamps the bridge.
    """
    return (
        f"mavlink start -x -u {18570 + instance} -r 40000\n"
        f"mavlink start -x -u {14580 + instance} -r 400000 -o {bridge_port(instance, first_instance)}\n"
    )


def _parameters(scenario: Scenario, simulator: str, environment: Mapping[str, str]) -> dict[str, str]:
    """Return the variables that set PX4's parameters. Those of the caller stand."""
    values = {
        f"PX4_PARAM_{name}": f"{value:g}" for name, value in px4_parameters(scenario, simulator).items()
    }
    return {name: environment.get(name, value) for name, value in values.items()}


def _sih_placings(scenario: Scenario) -> dict[str, dict[str, str]]:
    if scenario.terrain:
        logging.getLogger(__name__).warning(
            "SIH has no terrain: its ground is flat, at the height of each drone's pad. A drone touches down "
            "there, wherever it should land or fly lower; use simulator:=gazebo for the hills"
        )
    frame, pads = flying_frame(scenario), pad_positions(scenario)
    placings = {}
    for uav in scenario.uavs:
        lat, lon, alt_m = frame.to_wgs84(
            *pads[uav.name], scenario.ground_beside_m(uav.depot, *pads[uav.name])
        )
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
    world = write_world(scenario, folder)
    server = Program("gazebo", (gz, "sim", "-r", "-s", str(world)), resources)
    window = Program("gazebo_gui", (gz, "sim", "-g"), resources, may_finish=True)
    return [server] if headless else [server, window]
