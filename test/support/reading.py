"""A small scenario to vary, and ways to see what reading it gives."""

import json

import pytest

from uav_route_planner.formats.scenario_file import scenario_from_mapping
from uav_route_planner.model.errors import InputError

IDS = ("hub", "clinic", "Zürich", "007")

DOCUMENT = {
    "vertices": [{"id": name, "x_m": 1000 * index, "y_m": 0} for index, name in enumerate(IDS)],
    "edges": [{"from": "hub", "to": name} for name in IDS[1:]],
    "depots": [{"vertex": "hub", "uavs": 2}],
}


def read(warnings=None, **changes):
    """Read DOCUMENT with keys changed, or removed if None. A warning fails, unless `warnings` takes it."""
    document = {key: value for key, value in {**DOCUMENT, **changes}.items() if value is not None}
    return scenario_from_mapping(document, warn=pytest.fail if warnings is None else warnings.append)


def refusal(**changes):
    """Return the message with which the changed DOCUMENT is refused."""
    with pytest.raises(InputError) as caught:
        read([], **changes)
    return str(caught.value)


def saved(path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def demands(scenario):
    return [(order.vertex, order.demand_g) for order in scenario.orders]


def feature(kind, coordinates, **properties):
    return {
        "type": "Feature",
        "properties": properties,
        "geometry": {"type": kind, "coordinates": coordinates},
    }


def geojson(path, *features, crs=None):
    named = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
    return saved(path, json.dumps({"type": "FeatureCollection", **named, "features": features}))
