"""The times of a working day, as the kernels see them beside the `Instance`."""

from typing import NamedTuple

from uav_route_planner.solver.instance import Floats, Ints

TOLERANCE_S = 1e-6
"""Rounding in a sum of times must not break a window that is met exactly."""


class Timing(NamedTuple):
    """Seconds from the start of the plan; infinite for no limit. A job is one order.

    A place is a site or, after the sites, a depot. A depot on a site's vertex is a place of its own,
    since a UAV climbs and descends between the two.
    """

    node_place: Ints
    leg_s: Floats
    """[speed, from, to]: from the end of the last handover at one place, or the departure, to the
    earliest handover at another, or the landing. 0 from a place to itself."""
    aloft_s: Floats
    """The part of that which is spent in the air, beyond flying the legs at cruise speed."""
    hovers: bool
    """Waits and handovers at a stop are in the air too."""
    job_ready_s: Floats
    job_earliest_s: Floats
    job_latest_s: Floats
    job_service_s: Floats
    kind_speed: Ints
    """The kind's first index in `leg_s`."""
    kind_from_s: Floats
    kind_until_s: Floats
    kind_turnaround_s: Floats
    kind_hover_m_per_s: Floats
    """The range that an empty UAV loses in a second aloft; 0 where only distance counts."""
