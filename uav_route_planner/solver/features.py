"""Which features a solve uses, and which proofs hold for them.

A feature is a field of the model that is set away from its default. Every proof holds for the basic
ones. For any other it is off until it is declared here, so a new field is safe by default.
"""

import enum
from collections.abc import Iterator, Sequence
from dataclasses import MISSING, Field, fields
from typing import Any

from uav_route_planner.model.errors import InputError
from uav_route_planner.model.scenario import Scenario
from uav_route_planner.model.settings import Settings
from uav_route_planner.model.wording import listed

# Open airspace and the clearance only decide the shortest ways, and every proof starts from those.
_BASIC = {
    "scenario": "vertices edges uavs orders split_deliveries origin closed_edges no_fly_zones "
    "overhead_zones unavailable_uavs flight open_airspace zone_clearance_m network_clearance_m terrain "
    "start_time",
    "vertex": "id x_m y_m z_m",
    "edge": "start end length_m one_way",
    "uav": "name depot capacity_g range_m fixed_cost cost_per_km range_loaded_m reserve",
    "order": "id vertex demand_g priority splittable",
    "zone": "name polygon holes",
    "flight": "floor_m ceiling_m separation_m position_error_m cruise_speed_m_s climb_speed_m_s "
    "descent_speed_m_s acceleration_m_s2 delivery hover_height_m delivery_time_s margin_s",
    "settings": "time_limit_s method allow_partial seed threads iteration_limit",
}


class Proof(enum.IntFlag):
    """An argument that the solver rests on. `Instance.proofs` has those that hold."""

    DIRECT_REACH = enum.auto()
    """No trip brings more to a place than the direct one. All bounds and diagnoses build on this."""
    ORDER_MERGING = enum.auto()
    """Loose orders for one vertex need not be told apart."""
    FIRST_PASS = enum.auto()
    """It never harms to drop an order the first time that its vertex is passed."""
    LEG_ORDERING = enum.auto()
    """Jobs 0 m apart may be served in one fixed order."""
    ROUTE_DOMINANCE = enum.auto()
    """Of two orders of the same stops, one that is no longer and no harder on the battery will do."""
    IDLE_UAV_DOMINANCE = enum.auto()
    """A route is needless where an idle UAV could always fly its jobs for no more."""
    SIMPLE_BOUND = enum.auto()
    """Each trip pays for a UAV, and for the round trip to each of its jobs."""
    DEAREST_COST = enum.auto()
    """No plan costs more than the whole fleet flying its longest trips."""
    FLOW_BOUND = enum.auto()
    """No plan delivers more than a flow from trips to jobs."""
    COLUMN_GENERATION = enum.auto()
    """Each route pays for a UAV, and pricing admits every route that can be flown."""
    ROUTE_MILP = enum.auto()
    """Each route pays for a UAV, and the program admits every choice of routes and drops."""
    CAPACITY_SHORTAGE = enum.auto()
    """Orders cannot outweigh all the trips that reach them."""
    PARCEL_COUNT = enum.auto()
    """Heavy parcels cannot outnumber their places on all trips."""
    FAR_APART = enum.auto()
    """Customers of which no trip serves two need a trip each."""
    STOP_COUNT = enum.auto()
    """Customers cannot need more stops than all the trips that reach them may make."""
    UNSERVED_REASONS = enum.auto()
    """A UAV could take more unless its one trip is at a limit that the reasons know."""
    PAPER_MODEL = enum.auto()
    """The paper's equations, with their extensions, hold every rule."""
    HOPEFUL_TIMES = enum.auto()
    """No flight is quicker, or easier on the battery, than the lowest on the quickest way with a free sky."""
    DAY_BOUND = enum.auto()
    """A day pays for the UAVs that its work fills, and for trips on legs that the windows allow."""
    DAY_MILP = enum.auto()
    """The listed trips, chained in time, admit every day that can be flown."""


_TIMES = (
    {"uav.turnaround_s", "uav.available_from_s", "uav.available_until_s", "uav.cruise_speed_m_s"}
    | {"order.ready_s", "order.earliest_s", "order.latest_s", "order.service_s"}
    | {"uav.endurance_s", "flight.timing", "settings.objective"}
)
_DAY = {"uav.trips", "uav.max_stops", *_TIMES}
"""Times only take plans away, so a proof that there are none by weight or by range still holds."""
_IN_WORDS = {"settings.objective": "objective 'soonest'", "flight.timing": "timing 'ideal'"}

_ALSO_HOLDS_FOR: dict[Proof, set[str]] = {
    Proof.DIRECT_REACH: _DAY,
    Proof.ORDER_MERGING: {"uav.trips", "uav.max_stops", "scenario.direct_legs"},
    Proof.FIRST_PASS: {"uav.trips", "uav.max_stops"},
    Proof.LEG_ORDERING: {"uav.trips", "uav.max_stops"},
    Proof.ROUTE_DOMINANCE: {"uav.trips", "uav.max_stops"},
    Proof.IDLE_UAV_DOMINANCE: {"uav.max_stops"},
    Proof.SIMPLE_BOUND: {"uav.max_stops"},
    Proof.DEAREST_COST: _DAY,
    Proof.FLOW_BOUND: _DAY,
    Proof.COLUMN_GENERATION: {"uav.max_stops"},
    Proof.ROUTE_MILP: {"uav.max_stops"},
    Proof.CAPACITY_SHORTAGE: _DAY,
    Proof.PARCEL_COUNT: _DAY,
    Proof.FAR_APART: _DAY,
    Proof.STOP_COUNT: _DAY,
    Proof.UNSERVED_REASONS: {"uav.max_stops"},
    Proof.PAPER_MODEL: set(),
    Proof.HOPEFUL_TIMES: _DAY | {"scenario.direct_legs"},
    Proof.DAY_BOUND: _DAY | {"scenario.direct_legs"},
    Proof.DAY_MILP: _DAY | {"scenario.direct_legs"},
}


def features_in_use(scenario: Scenario, settings: Settings | None = None) -> frozenset[str]:
    """Return the features beyond the basic ones, such as "uav.trips"."""
    parts: dict[str, Sequence[Any]] = {
        "scenario": [scenario],
        "vertex": scenario.vertices,
        "edge": scenario.edges,
        "uav": scenario.available_uavs,
        "order": scenario.orders,
        "zone": scenario.no_fly_zones,
        "flight": [scenario.flight],
        "settings": [settings] if settings else [],
    }
    return frozenset(feature for part, rows in parts.items() for feature in _features_of(part, rows))


def proofs_for(features: frozenset[str]) -> Proof:
    return Proof(sum(proof for proof, declared in _ALSO_HOLDS_FOR.items() if features <= declared))


def refuse_beyond_paper(features: frozenset[str]) -> None:
    """Raise InputError naming the features that the paper's model lacks, if there are any."""
    beyond = features - _ALSO_HOLDS_FOR[Proof.PAPER_MODEL]
    if lacking := sorted(_IN_WORDS.get(name, name.partition(".")[2]) for name in beyond):
        raise InputError(
            f"method is 'paper', but the paper's model has no {listed(lacking, len(lacking))}; "
            "use the default method, 'auto'"
        )


def _features_of(part: str, rows: Sequence[Any]) -> Iterator[str]:
    basic = _BASIC[part].split()
    for row_type in set(map(type, rows)):
        for field in fields(row_type):
            if field.name not in basic and any(_is_set(row, field) for row in rows if type(row) is row_type):
                yield f"{part}.{field.name}"


def _is_set(row: Any, field: Field[Any]) -> bool:
    value = getattr(row, field.name)
    default = field.default if field.default_factory is MISSING else field.default_factory()
    return value is not default and (default is None or bool(value != default))
