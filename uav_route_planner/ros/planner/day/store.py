"""The days on disk: a file for each, and one for the bridge's last word. Each is whole or not there."""

import contextlib
import hashlib
import json
import os
from collections.abc import Callable, Collection, Iterable
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any

from uav_route_planner.formats.output import write_whole
from uav_route_planner.formats.parts.document import FORMAT, check_format
from uav_route_planner.formats.plan_file import plan_from_mapping, plan_to_mapping
from uav_route_planner.formats.problems import Problems
from uav_route_planner.formats.syntax.json_file import read_json
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.scenario import NoFlyZone, Order, Scenario, Vertex
from uav_route_planner.ros.planner.day.bridge_state import BridgeState, Downed, TripState
from uav_route_planner.ros.planner.day.day import Day, Retry
from uav_route_planner.ros.planner.day.setting import fingerprint, in_setting

_BRIDGE = "bridge.json"
_AS_THEY_ARE = ("id", "objective", "plan_id", "stamp_ns", "replaces", "follows")


def state_folder(namespace: str) -> Path:
    """Return where the node of this namespace keeps its days. Each ROS domain has its own."""
    ros_home = Path(os.environ.get("ROS_HOME") or "~/.ros").expanduser()
    domain = "".join(filter(str.isdigit, os.environ.get("ROS_DOMAIN_ID", ""))) or "0"
    name = ".".join([f"domain_{domain}", *filter(None, namespace.split("/"))])
    return ros_home / "uav_route_planner" / "planner" / name


@dataclass(frozen=True, slots=True)
class SavedDay:
    """A day's file. It becomes a `Day` only with the scenario that it was planned for."""

    path: Path
    content: dict[str, Any]

    @property
    def id(self) -> str:
        return str(self.content["id"])

    @property
    def saved_at_s(self) -> float:
        return float(self.content["saved_at_s"])

    @property
    def follows(self) -> str:
        return str(self.content["follows"])

    @property
    def was_planned_again(self) -> bool:
        return bool(self.content["replaces"])

    def restored(self, configured: Scenario) -> Day:
        """Raises InputError if it belongs to another scenario."""
        saved, source = self.content, str(self.path)
        own = Scenario(
            vertices=tuple(Vertex(*row) for row in saved["vertices"]),
            edges=(),
            uavs=(),
            orders=tuple(Order(**row) for row in saved["orders"]),
            closed_edges=_tuples(saved["closed_edges"]),
            no_fly_zones=tuple(NoFlyZone(*row) for row in _tuples(saved["no_fly_zones"])),
            unavailable_uavs=frozenset(saved["unavailable_uavs"]),
            start_time=saved["start_time"] and datetime.fromisoformat(saved["start_time"]),
        )
        scenario = in_setting(own, saved["fingerprint"], configured)
        # The plan knows no closure that the parameters have gained since. The next one adds those.
        closures = {name: getattr(own, name) for name in ("closed_edges", "no_fly_zones", "unavailable_uavs")}
        if any(set(getattr(scenario, name)) != set(kept) for name, kept in closures.items()):
            shared = {
                name: type(kept)(set(kept).intersection(getattr(configured, name)))
                for name, kept in closures.items()
            }
            scenario, configured = replace(scenario, **closures), replace(configured, **shared)
        return Day(
            configured=configured,
            scenario=scenario,
            plan=plan_from_mapping(saved["plan"], source=source),
            earlier_plans={name: plan_from_mapping(plan, source=source) for name, plan in saved["earlier"]},
            cancelled=frozenset(saved["cancelled"]),
            retries=tuple(Retry(**row) for row in saved["retries"]),
            out_of_service=frozenset(saved["out_of_service"]),
            downed=_downed(saved),
            **{name: saved[name] for name in _AS_THEY_ARE},
        )


class Store:
    """Writing raises InputError. A file that cannot be read is put aside, with a warning."""

    def __init__(self, folder: Path, warn: Callable[[str], object]) -> None:
        self.folder = folder
        self._warn = warn
        self._saves = 0

    def load_days(self) -> list[SavedDay]:
        """Return the days, the last published last."""
        with contextlib.suppress(OSError):
            for draft in self.folder.glob(".*.part"):  # From a kill in the middle of a write.
                draft.unlink()
        days = [SavedDay(path, content) for path in self._day_files() if (content := self._read(path))]
        days.sort(key=lambda day: day.content["save"])
        self._saves = days[-1].content["save"] if days else 0
        return days

    def save_day(self, day: Day, now_s: float) -> None:
        scenario, self._saves = day.scenario, self._saves + 1
        # A graph comes from the parameters. In open airspace the orders may have brought their places.
        vertices = scenario.vertices if scenario.open_airspace else ()
        content = {
            **{name: getattr(day, name) for name in _AS_THEY_ARE},
            "save": self._saves,
            "saved_at_s": now_s,
            "fingerprint": fingerprint(day.configured),
            "start_time": scenario.start_time and scenario.start_time.isoformat(),
            "vertices": [(at.id, at.x_m, at.y_m, at.z_m) for at in vertices],
            "orders": _rows(scenario.orders),
            "cancelled": sorted(day.cancelled),
            "retries": _rows(day.retries),
            "closed_edges": scenario.closed_edges,
            "no_fly_zones": [(zone.name, zone.polygon, zone.holes) for zone in scenario.no_fly_zones],
            "unavailable_uavs": sorted(scenario.unavailable_uavs),
            "out_of_service": sorted(day.out_of_service),
            "downed": day.downed,
            "plan": plan_to_mapping(day.plan),
            "earlier": [(name, plan_to_mapping(plan)) for name, plan in day.earlier_plans.items()],
        }
        self._write(self.folder / f"day_{day.id}.json", content)

    def keep_only(self, day_ids: Collection[str]) -> None:
        for path in self._day_files():
            if path.stem.removeprefix("day_") not in day_ids:
                with contextlib.suppress(OSError):
                    path.unlink()

    def load_bridge(self) -> BridgeState | None:
        path = self.folder / _BRIDGE
        if not os.path.exists(path) or (saved := self._read(path)) is None:
            return None
        trips = (TripState(**{name: _tuples(value) for name, value in row.items()}) for row in saved["trips"])
        sets: dict[str, Any] = {"trips": tuple(trips), "out_of_service": frozenset(saved["out_of_service"])}
        return replace(BridgeState(**saved | sets), downed=_downed(saved))

    def save_bridge(self, bridge: BridgeState) -> None:
        self._write(self.folder / _BRIDGE, asdict(bridge) | {"out_of_service": sorted(bridge.out_of_service)})

    def _day_files(self) -> list[Path]:
        try:
            return sorted(self.folder.glob("day_*.json"))
        except OSError:
            return []

    def _write(self, path: Path, content: dict[str, Any]) -> None:
        text = _canonical(content)
        write_whole(path, f'{{"format": {FORMAT}, "sha256": "{_digest(text)}", "content": {text}}}\n')
        with contextlib.suppress(OSError):  # The new name, too, should outlast a power cut.
            descriptor = os.open(self.folder, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)

    def _read(self, path: Path) -> dict[str, Any] | None:
        try:
            document = read_json(path, Problems(lambda _: None))
            if not isinstance(document, dict):
                raise InputError(f"{path}: not a file of the planner node")
            check_format(document, str(path))
            content = document.get("content")
            if not isinstance(content, dict) or document.get("sha256") != _digest(_canonical(content)):
                raise InputError(f"{path}: it is damaged or was edited, as its checksum is wrong")
        except InputError as error:
            aside = path.with_suffix(".unreadable")
            with contextlib.suppress(OSError):
                path.replace(aside)
            self._warn(f"{error}. The node goes on without it, and keeps it as {aside.name}")
            return None
        return content


def _rows(records: Iterable[Any]) -> list[dict[str, Any]]:
    """`asdict` copies deeply, which is slow for thousands of orders."""
    return [{name: getattr(record, name) for name in record.__slots__} for record in records]


def _downed(saved: dict[str, Any]) -> tuple[Downed, ...]:
    return tuple(map(Downed._make, saved["downed"]))


def _tuples(value: Any) -> Any:
    return tuple(map(_tuples, value)) if isinstance(value, list) else value


def _canonical(content: dict[str, Any]) -> str:
    return json.dumps(content, sort_keys=True, separators=(",", ":"))


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()
