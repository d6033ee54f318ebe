"""Real RViz 2 on a virtual screen, judged by its picture and its log."""

import os
import re
import shutil
import signal
import subprocess
import time
import uuid
from contextlib import ExitStack

import numpy as np
import pytest
import rclpy
import yaml
from rclpy.context import Context
from std_msgs.msg import Header
from support.rviz_scenes import shared_leg
from visualization_msgs.msg import MarkerArray

from uav_route_planner.report.palette import route_colour
from uav_route_planner.ros.conversion import plan_to_msg
from uav_route_planner.ros.planner.publisher import PlanPublisher
from uav_route_planner.ros.rviz.config import write_rviz_config
from uav_route_planner.ros.rviz.drones import DroneMark, drone_markers
from uav_route_planner.ros.rviz.view import View
from uav_route_planner.ros.topics import LATCHED

pytestmark = pytest.mark.skipif(
    not (shutil.which("rviz2") and shutil.which("Xvfb")), reason="these tests need rviz2 and Xvfb on the PATH"
)
ImageGrab = pytest.importorskip("PIL.ImageGrab", reason="these tests need Pillow")

BACKGROUND = "#202329"


def has_colour(picture, colour, tolerance=12):
    return (np.abs(picture - list(bytes.fromhex(colour[1:]))) <= tolerance).all(axis=2)


class Desk:
    """A planner's publishers, and an RViz in their namespace."""

    def __init__(self, folder, stack):
        self._folder, self._stack = folder, stack
        context = Context()
        context.init(args=[])
        stack.callback(context.try_shutdown)
        self.node = rclpy.create_node("planner", namespace=f"/rviz_{uuid.uuid4().hex[:8]}", context=context)
        stack.callback(self.node.destroy_node)
        self._publisher = PlanPublisher(self.node)
        stack.callback(self._publisher.close)

    def publish(self, scenario, plan):
        self._publisher.publish(scenario, plan, plan_to_msg(scenario, plan, Header(frame_id="map")))

    def config(self, scenario):
        return yaml.safe_load(write_rviz_config(scenario, self._folder / "view.rviz").read_text())

    def open_rviz(self, config):
        (self._folder / "view.rviz").write_text(yaml.safe_dump(config))
        screen = "{Width}x{Height}x24".format(**config["Window Geometry"])
        server = self._start(
            ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-screen", "0", screen], stdout=subprocess.PIPE
        )
        self._display = f":{int(server.stdout.readline())}"
        log = self._stack.enter_context((self._folder / "rviz.log").open("w"))
        namespace = f"__ns:={self.node.get_namespace()}"
        self._rviz = self._start(
            ["rviz2", "-d", self._folder / "view.rviz", "--ros-args", "-r", namespace],
            env=os.environ | {"DISPLAY": self._display, "QT_QPA_PLATFORM": "xcb"},
            stdout=log,
            stderr=log,
        )

    def wait_for(self, condition, what):
        give_up_s = time.monotonic() + 60
        while not condition():
            assert self._rviz.poll() is None and time.monotonic() < give_up_s, f"no {what}: {self.log}"
            time.sleep(0.3)

    def view_showing(self, *colours):
        """Return the picture in RViz's view, once it has all these colours."""
        self.wait_for(
            lambda: all(has_colour(self._view(), colour, 40).sum() > 30 for colour in colours), colours
        )
        time.sleep(0.5)
        return self._view()

    @property
    def log(self):
        return (self._folder / "rviz.log").read_text()

    def _view(self):
        picture = ImageGrab.grab(xdisplay=self._display)
        picture.save(self._folder / "screen.png", compress_level=1)  # To look at after a failure.
        screen = np.asarray(picture, dtype=np.int16)
        dark = has_colour(screen, BACKGROUND, 1)
        rows, columns = (np.flatnonzero(dark.sum(axis=axis) > 200) for axis in (1, 0))
        if not (len(rows) and len(columns)):
            return screen[:0]
        return screen[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]

    def _start(self, command, **options):
        process = self._stack.enter_context(subprocess.Popen(command, **options))

        def stop():
            process.send_signal(signal.SIGINT)
            try:
                process.wait(10)
            finally:
                process.kill()

        self._stack.callback(stop)
        return process


@pytest.fixture
def desk(tmp_path):
    with ExitStack() as stack:
        yield Desk(tmp_path, stack)


@pytest.mark.parametrize(
    ("length_m", "window"), [(900, (1500, 960)), (900, (1100, 700)), (90_000, (1500, 960))], ids=str
)
def test_every_uav_shows_on_a_shared_leg_and_nothing_touches_the_edge(desk, length_m, window):
    scenario, plan = shared_leg(length_m)
    desk.publish(scenario, plan)
    drone = DroneMark("a_drone_at_the_far_end", 6, length_m, 0, 30, "delivering")
    drones = desk.node.create_publisher(MarkerArray, "drone_markers", LATCHED)
    drones.publish(drone_markers([drone], "map", View.of(scenario), 30))
    config = desk.config(scenario)
    config["Window Geometry"] |= dict(zip(("Width", "Height"), window, strict=True))
    desk.open_rviz(config)
    colours = [route_colour(index) for index in range(4)]
    view = desk.view_showing(*colours, route_colour(6))

    # An arrowhead may cover a neighbour's line, and a label has its route's colour but is short.
    middle = view[:, view.shape[1] // 4 : 3 * view.shape[1] // 4]
    for colour in colours:
        assert has_colour(middle, colour, 40).any(axis=0).mean() > 0.85
    ink = ~has_colour(view, BACKGROUND)
    assert ink.sum() == ink[5:-5, 5:-5].sum()
    assert not re.search(r"\[(ERROR|WARN|FATAL)\]", desk.log)


def test_a_latched_path_display_shows_the_published_plan_and_a_stock_one_only_the_next(desk):
    scenario, plan = shared_leg(900, uavs=2, heights_m=[30, 90])
    desk.publish(scenario, plan)
    config = desk.config(scenario)
    ours = config["Visualization Manager"]["Displays"][-1]
    thick = {"Line Style": "Billboards", "Line Width": 5}
    ours |= {"Enabled": True, "Displays": [ours["Displays"][0] | thick]}
    stock = thick | {"Class": "rviz_default_plugins/Path", "Enabled": True, "Color": "255; 0; 255"}
    config["Visualization Manager"]["Displays"] = [ours, stock | {"Topic": {"Value": "uav_2/path"}}]
    desk.open_rviz(config)
    green, magenta = "#19ff00", "#ff00ff"

    desk.wait_for(lambda: desk.node.count_subscribers("uav_2/path"), "subscription")
    assert not has_colour(desk.view_showing(green), magenta, 100).any()
    desk.publish(scenario, plan)
    assert has_colour(desk.view_showing(magenta), green, 100).any()
