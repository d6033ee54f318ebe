"""Plan drone deliveries on a waypoint graph.

The names in `__all__` are the public API. Each is imported on first use, to keep start-up short.
"""

from importlib import import_module
from pkgutil import extend_path
from typing import TYPE_CHECKING, Any

# The generated msg, srv and action packages may live in another folder of the same name.
__path__ = extend_path(__path__, __name__)

if TYPE_CHECKING:
    from uav_route_planner.formats.amend import amend_scenario as amend_scenario
    from uav_route_planner.formats.plan_file import read_plan as read_plan
    from uav_route_planner.formats.plan_file import write_plan as write_plan
    from uav_route_planner.formats.scenario_file import read_scenario as read_scenario
    from uav_route_planner.formats.scenario_file import scenario_from_mapping as scenario_from_mapping
    from uav_route_planner.model.errors import InfeasibleError as InfeasibleError
    from uav_route_planner.model.errors import InputError as InputError
    from uav_route_planner.model.errors import NoPlanError as NoPlanError
    from uav_route_planner.model.errors import PlannerError as PlannerError
    from uav_route_planner.model.errors import SolverError as SolverError
    from uav_route_planner.model.plan import FixedTrip as FixedTrip
    from uav_route_planner.model.plan import Plan as Plan
    from uav_route_planner.model.scenario import Scenario as Scenario
    from uav_route_planner.model.settings import Progress as Progress
    from uav_route_planner.model.settings import Settings as Settings
    from uav_route_planner.planner import Planner as Planner
    from uav_route_planner.planner.export import export_plan as export_plan

_MODULE_BY_NAME = {
    "FixedTrip": "model.plan",
    "InfeasibleError": "model.errors",
    "InputError": "model.errors",
    "NoPlanError": "model.errors",
    "Plan": "model.plan",
    "Planner": "planner",
    "PlannerError": "model.errors",
    "Progress": "model.settings",
    "Scenario": "model.scenario",
    "Settings": "model.settings",
    "SolverError": "model.errors",
    "amend_scenario": "formats.amend",
    "export_plan": "planner.export",
    "read_plan": "formats.plan_file",
    "read_scenario": "formats.scenario_file",
    "scenario_from_mapping": "formats.scenario_file",
    "write_plan": "formats.plan_file",
}
__all__ = list(_MODULE_BY_NAME)


def __getattr__(name: str) -> Any:
    if name not in _MODULE_BY_NAME:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULE_BY_NAME[name]}"), name)


def __dir__() -> list[str]:
    return __all__
