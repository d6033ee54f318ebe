"""The frame, the quality of service and the topic names that the nodes agree on."""

import re
import unicodedata
from collections.abc import Iterable

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from uav_route_planner.model.errors import InputError

FRAME = "map"

LATCHED = QoSProfile(
    depth=1, reliability=ReliabilityPolicy.RELIABLE, durability=DurabilityPolicy.TRANSIENT_LOCAL
)

# ROS allows 247 characters for a whole name; the rest is left for the namespace.
_MAX_TOKEN_LENGTH = 128


def topic_token(uav: str) -> str:
    """Return a UAV's name as a part of a topic name: `uav-1` is `uav_1`, and `7` is `uav_7`."""
    token = "".join(map(_in_ascii, unicodedata.normalize("NFKD", uav)))
    # A token may not start with a digit, and one that starts with an underscore hides its topic.
    token = re.sub(r"[^A-Za-z0-9]+", "_", token).lstrip("_")
    return token if token[:1].isalpha() else f"uav_{token}"


def check_topic_tokens(uavs: Iterable[str]) -> None:
    """Raise InputError unless each of these UAVs gets topics of its own."""
    owners: dict[str, str] = {}
    problems = []
    for uav in uavs:
        token = topic_token(uav)
        if owners.setdefault(token, uav) != uav:
            problems.append(f"UAVs '{owners[token]}' and '{uav}' would share '{token}/path'; rename one")
        if len(token) > _MAX_TOKEN_LENGTH:
            problems.append(f"the name of UAV '{uav}' is too long for a topic; shorten it")
    if problems:
        raise InputError(*problems)


def _in_ascii(character: str) -> str:
    if unicodedata.combining(character):
        return ""
    return f"u{ord(character):04x}" if character.isalnum() and not character.isascii() else character
