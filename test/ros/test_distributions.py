"""Humble, which CI cannot install. The names are those in which rclpy 9.1 differs from its 3.3.15."""

import ast
import time

import pytest
import rclpy
from rclpy.context import Context
from rclpy.node import Node
from support.ros_nodes import ROOT

from uav_route_planner.ros.distributions import count_servers
from uav_route_planner.srv import StartFlight

LATER_MODULES = {"clock_type", "event_handler", "experimental", "logging_service", "parameter_client"}
LATER_MODULES |= {"parameter_event_handler", "service_introspection", "type_description_service", "type_hash"}
LATER_NAMES = {"add_post_set_parameters_callback", "add_pre_set_parameters_callback", "autostart"}
LATER_NAMES |= {"configure_introspection", "content_filter_options", "count_clients", "count_services"}
LATER_NAMES |= {"get_fully_qualified_node_names", "get_publisher_count", "list_parameters", "logger_name"}
LATER_NAMES |= {"remove_done_callback", "service_name", "wait_for_node"}


def test_only_one_module_uses_what_humbles_rclpy_lacks():
    users = set()
    for file in (*ROOT.glob("uav_route_planner/ros/**/*.py"), *ROOT.glob("scripts/*.py")):
        for node in ast.walk(ast.parse(file.read_text())):
            package, _, module = (getattr(node, "module", None) or "").partition(".")
            name = node.arg if isinstance(node, ast.keyword) else getattr(node, "attr", None)
            if name in LATER_NAMES or (package == "rclpy" and module.partition(".")[0] in LATER_MODULES):
                users.add(file.name)

    assert users == {"distributions.py"}


@pytest.mark.parametrize("as_on_humble", [False, True])
def test_two_nodes_of_one_name_count_as_two_servers(monkeypatch, as_on_humble):
    if as_on_humble:
        monkeypatch.delattr(Node, "count_services", raising=False)
    context = Context()
    context.init(args=[])
    nodes = [rclpy.create_node(name, namespace="twins", context=context) for name in ("client", "a", "a")]
    try:
        assert count_servers(nodes[0], "start_flight") == 0
        for node in nodes[1:]:
            node.create_service(StartFlight, "start_flight", lambda _, response: response)
        give_up_s = time.monotonic() + 30
        while count_servers(nodes[0], "start_flight") < 2 and time.monotonic() < give_up_s:
            time.sleep(0.05)

        assert count_servers(nodes[0], "start_flight") == 2
    finally:
        for node in nodes:
            node.destroy_node()
        context.try_shutdown()
