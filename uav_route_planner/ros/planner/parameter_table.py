"""The planner node's parameters, with their defaults and descriptions."""

from typing import Any

from uav_route_planner.model.settings import Settings

_DEFAULTS = Settings()

OPTIONS: dict[str, tuple[Any, str]] = {
    "time_limit_s": (_DEFAULTS.time_limit_s, "Seconds for one solve, where the request gives none."),
    "method": (_DEFAULTS.method, "'auto', or 'paper' for the paper's MILP, which suits only tiny cases."),
    "allow_partial": (_DEFAULTS.allow_partial, "Deliver what fits, also where the request does not ask."),
    "seed": (_DEFAULTS.seed, "Seed of the search."),
    "threads": (_DEFAULTS.threads, "Cores for one solve; 0 is all, up to 8."),
    "objective": ("cost", "cost, or soonest: the earliest last delivery, and then the least cost."),
    "iteration_limit": (0, "Stop after this much search, so that a seed always gives one plan; 0 is off."),
    "queue_length": (8, "How many requests may wait behind the one being solved; more are answered BUSY."),
}
"""How the node solves and serves. Every other parameter describes the scenario."""

_UAV = {
    "capacity_kg": "payload",
    "range_km": "range when empty, in kilometres",
    "range_m": "range when empty, in metres",
    "range_loaded_km": "range at full load, in kilometres",
    "range_loaded_m": "range at full load, in metres",
    "reserve": "share of the battery that must be left on landing",
    "fixed_cost": "cost of flying at all",
    "cost_per_km": "cost of each kilometre",
    "max_stops": "most stops with a delivery on one trip; 0 is no limit",
    "trips": "most round trips",
    "turnaround_s": "least time from a landing to the next departure",
    "available_from_s": "first departure, in seconds from the start",
    "available_until_s": "last landing, in seconds from the start; 0 is no limit",
    "available_from": "first departure as a clock time, in quotes; needs start_time",
    "available_until": "last landing as a clock time, in quotes; needs start_time",
    "cruise_speed_m_s": "speed; 0 is that of the flights",
    "endurance_s": "time that a full battery keeps it hovering, empty; with 0 only distance counts",
}

_POSITION = {
    "x_m": "metres east of the origin",
    "y_m": "metres north of the origin",
    "z_m": "ground height above the origin",
    "lat": "latitude in WGS 84 degrees, in place of y_m",
    "lon": "longitude in WGS 84 degrees, in place of x_m",
    "alt_m": "ground height above sea level, in place of z_m",
}
_OWN_POSITION = {key: f"{meaning}; read in open airspace" for key, meaning in _POSITION.items()}

_SECTIONS = {
    "uav": ("Unless its depot says otherwise, each UAV's", _UAV),
    "origin": (
        "The origin's",
        {
            "lat": "latitude in WGS 84 degrees",
            "lon": "longitude in WGS 84 degrees",
            "alt_m": "height above sea level",
        },
    ),
    "flight": (
        "The flights'",
        {
            "floor_m": "lowest cruise height",
            "ceiling_m": "highest cruise height",
            "separation_m": "least distance between two UAVs in the air",
            "cruise_speed_m_s": "speed along an edge",
            "climb_speed_m_s": "speed of climb",
            "descent_speed_m_s": "speed of descent",
            "delivery": "way to deliver: 'land' or 'hover'",
            "hover_height_m": "height when delivering from a hover",
            "delivery_time_s": "time spent on a delivery",
            "timing": "px4, or ideal for legs at cruise speed with no climbs, pads or separation",
            "margin_s": "allowance for running late without losing separation",
            "position_error_m": "allowance for straying from the track",
            "acceleration_m_s2": "acceleration along an edge",
        },
    ),
    "vertices": (
        "Array of each vertex's",
        {
            "id": "id",
            **_POSITION,
        },
    ),
    "edges": (
        "Array of each edge's",
        {
            "from": "first vertex",
            "to": "second vertex",
            "length_m": "length in metres; by default the straight line",
            "length_km": "length in kilometres",
            "one_way": "flag that it may be flown only from its first vertex",
        },
    ),
    "depots": (
        "Array of each depot row's",
        {
            "vertex": "vertex",
            "uavs": "number of UAVs",
            "names": "UAV names, separated by commas",
            **{key: f"own UAV {meaning}" for key, meaning in _UAV.items()},
            **_OWN_POSITION,
        },
    ),
    "orders": (
        "Array of each order's",
        {
            "vertex": "vertex",
            "demand_kg": "mass, exact to the gram",
            "id": "id",
            "priority": "priority; with allow_partial the higher is served first",
            "splittable": "flag that it may be divided; false is a parcel",
            "ready_s": "time before which no trip with any of it leaves, in seconds from the start",
            "earliest_s": "earliest start of a handover",
            "latest_s": "latest start of a handover; 0 is no limit",
            "service_s": "time that each share's handover takes",
            **{
                key: f"{key}_s as a clock time, in quotes, or '' for none; needs start_time"
                for key in ("ready", "earliest", "latest")
            },
            **_OWN_POSITION,
        },
    ),
    "closed_edges": ("Array of each closed edge's", {"from": "one end", "to": "other end"}),
    "no_fly_zones": (
        "Array of each no-fly zone's",
        {"name": "name", "polygon": "corners in metres east and north, as text: '0 0, 900 0, 900 400'"},
    ),
}

SCENARIO: dict[str, str] = {
    "scenario_file": "Path of a scenario or a list of places, under the other parameters. Set it to reread.",
    "depot": "For a list of places: the name of the one where the UAVs start, or an array of several.",
    "uavs": "For a list of places: how many UAVs each depot has; by default as many as its orders need.",
    "demand_kg": "For a list of places: the mass for each one that has none; 0 is no order.",
    "move_up_to_m": "How far a place may be moved to the nearest point that is clear of the no-fly zones.",
    "orders_file": "Path of a table of orders, in place of the scenario's.",
    "no_fly_zones_file": "Path of a GeoJSON, ED-318, ED-269, KML or KMZ file, in place of no_fly_zones.",
    "permitted_zones": "Array of the names, identifiers or kinds of restriction of zones that stay open.",
    "order_columns.vertex": "The heading of the orders' customers, where two columns could be meant.",
    "order_columns.demand_kg": "The heading of the orders' weights, likewise.",
    "split_deliveries": "If false, at most one trip delivers to each vertex.",
    "start_time": "The plan's second 0, such as '2026-12-21T08:00+01:00'. Clock times need it.",
    "terrain": "Path of a GeoTIFF of the ground's height, which flights then follow.",
    "open_airspace": "If true there are no edges: UAVs fly straight, and round the no-fly zones.",
    "zone_clearance_m": "Metres kept from every no-fly zone; by default 20 in open airspace, else 0.",
    "unavailable_uavs": "Array of the names of UAVs that stay on the ground.",
    **{
        f"{section}.{key}": f"{lead} {meaning}."
        for section, (lead, keys) in _SECTIONS.items()
        for key, meaning in keys.items()
    },
}
"""These are unset by default."""

TEXT_ARRAYS = frozenset(
    {"unavailable_uavs", "permitted_zones"}
    | {name for name in SCENARIO if name.endswith((".id", ".vertex", ".from", ".to", ".name", ".names"))}
    - {"order_columns.vertex"}
)
