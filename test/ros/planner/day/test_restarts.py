"""What a node finds on disk. Unless a test says otherwise x flies p and r, and y flies q and s."""

import json
from dataclasses import replace
from datetime import datetime

import pytest
from support.live_days import LiveDay, order, scenario_of

from uav_route_planner.model.errors import InputError
from uav_route_planner.model.scenario import NoFlyZone, Vertex
from uav_route_planner.ros.planner.day.store import state_folder

LAKE = NoFlyZone(
    "lake", ((0.0, 90.0), (99.0, 90.0), (99.0, 199.0)), (((80.0, 95.0), (90.0, 95.0), (90.0, 99.0)),)
)


@pytest.fixture
def live(tmp_path):
    return LiveDay(tmp_path, scenario_of(*"pqrs"))


@pytest.fixture
def flying(live):
    live.start()
    live.run(30)
    return live


def day_file(live):
    (path,) = live.folder.glob("day_*.json")
    return path


def test_all_of_a_day_comes_back(live):
    live.start().fates["x", 1] = "undelivered"
    live.run(110)
    closing = {
        "no_fly_zones": (LAKE,),
        "vertices": (*live.scenario.vertices, Vertex("Zoë's\"", 1 / 3, -400.0)),
        "start_time": datetime.fromisoformat("2026-12-21T08:00+01:00"),
    }
    new = order("007", priority=2, splittable=False, ready_s=0.1, latest_s=1e4)
    before = live.replan(new, closing=closing, cancelled=["s"], objective="soonest")
    assert before.retries and before.earlier_plans and before.out_of_service
    bridge = live.memory.bridge

    live.restart()

    assert (live.published, live.warnings) == ([before], [])
    assert (live.memory.bridge.left, live.memory.bridge.out_of_service) == (bridge.left, {"x"})


def test_a_plan_that_was_never_flown_is_gone_with_a_restart(live):
    live.plan()
    live.restart()

    assert (live.published, live.infos, live.warnings) == ([], [], [])
    with pytest.raises(InputError, match="no plan is published"):
        live.replan("t")


def test_a_plan_that_was_started_while_the_node_was_down_is_followed(live):
    day = live.plan()
    live.is_linked = False
    live.start().fates["x", 1] = "undelivered"
    live.restart()
    live.is_linked = True
    live.run(600)

    assert live.published[0] == day
    assert live.bridge.delivered == dict.fromkeys(["p_retry", *"qrs"], 1)


def test_a_day_that_was_planned_again_goes_on_without_a_bridge(live):
    live.plan()
    second = live.replan("t", at_s=10.0)
    live.restart()

    assert live.replan("u", at_s=20.0).replaces == second.plan_id


def test_a_finished_day_is_not_published_but_takes_orders(flying):
    flying.run(300)
    flying.restart()
    flying.run(10)
    assert (flying.published, flying.warnings) == ([], [])

    flying.replan("t")
    flying.run(200)
    assert flying.bridge.delivered == dict.fromkeys("pqrst", 1)


def test_a_day_that_its_bridge_has_forgotten_does_not_go_on(flying):
    flying.run(80)
    flying.memory.hear(replace(flying.memory.bridge, day_id="", trips=()))
    flying.keeper.review()
    flying.restart()

    assert flying.published == []


def test_a_kill_before_any_write_leaves_the_old_plan_and_one_after_it_the_new(flying, monkeypatch):
    def killed(*_):
        raise KeyboardInterrupt

    old = flying.day
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr("pathlib.Path.replace", killed)
        patch.setattr("pathlib.Path.unlink", lambda _: None)
        flying.replan("t")
    flying.restart()
    assert flying.published == [old]
    assert len(list(flying.folder.iterdir())) == 2  # The day and the bridge's state, but no draft.

    flying.memory._publish = killed
    with pytest.raises(KeyboardInterrupt):
        flying.replan("t")
    flying.restart()
    flying.run(400)
    assert flying.bridge.delivered == dict.fromkeys("pqrst", 1)


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda text: text[: len(text) // 2], "not valid JSON"),
        (lambda text: "", "day_"),
        (lambda text: "[]", "not a file of the planner node"),
        (lambda text: text.replace('"demand_g":1000', '"demand_g":1001', 1), "checksum"),
        (lambda text: text.replace('"format": 1', '"format": 2', 1), "format 2 is newer"),
    ],
)
def test_a_damaged_file_is_named_and_kept(flying, damage, words):
    path = day_file(flying)
    path.write_text(damage(path.read_text()))
    flying.restart()
    flying.run(2)

    assert flying.published == []
    assert str(path) in flying.warnings[0] and words in flying.warnings[0]
    assert path.with_suffix(".unreadable").exists()
    assert "has no record of" in flying.keeper.trouble
    with pytest.raises(InputError, match="has no record of"):
        flying.replan("t")


def test_a_file_that_an_editor_has_laid_out_anew_is_the_same_day(flying):
    path, day = day_file(flying), flying.day
    path.write_text(json.dumps(json.loads(path.read_text()), indent=2), encoding="utf-8-sig", newline="\r\n")
    flying.restart()

    assert flying.published == [day]


def test_the_bridge_makes_good_a_damaged_record_of_its_state(flying):
    (flying.folder / "bridge.json").write_bytes(b"\0" * 99)
    flying.restart()
    flying.run(2)

    assert flying.day.plan_id == flying.bridge.plan_id


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"uavs": scenario_of(uavs="z").uavs}, "the fleet"),
        ({"vertices": (Vertex("hub", 0.0, 0.0), Vertex("a", 501.0, 0.0))}, "the position of 'a'"),
        ({"open_airspace": False}, "the graph"),
    ],
)
def test_a_day_waits_for_its_own_scenario(flying, changes, words):
    day = flying.day
    flying.restart(replace(flying.scenario, **changes))
    assert flying.published == []
    assert f"another scenario, which differs in {words}" in flying.warnings[0]

    flying.memory.configured = flying.scenario
    flying.run(2)
    assert flying.published == [day]


def test_a_zone_that_is_new_since_the_restart_counts_from_the_next_plan(flying):
    flying.restart(replace(flying.scenario, no_fly_zones=(LAKE,)))

    assert flying.day.scenario.no_fly_zones == ()
    assert "call replan" in flying.warnings[0]
    assert flying.replan().scenario.no_fly_zones == (LAKE,)


def test_a_stale_day_goes_on_only_if_the_bridge_speaks_of_it(flying):
    flying.now_s += 25 * 3600
    flying.restart()
    assert flying.published == []
    assert "over 24 hours" in flying.warnings[0]

    flying.run(2)
    assert flying.day.plan_id == flying.bridge.plan_id


def test_old_days_do_not_pile_up(flying):
    for _ in range(9):
        flying.plan()

    assert len(list(flying.folder.glob("day_*"))) == 3  # The flown one, the last, and the last but one.


def test_a_disk_that_cannot_be_written_stops_no_plan(tmp_path):
    (tmp_path / "file").touch()
    live = LiveDay(tmp_path / "file" / "days", scenario_of("p"))
    live.plan()
    live.replan("t")

    (warning,) = live.warnings
    assert "would not survive a restart" in warning
    assert len(live.published) == 2


def test_each_namespace_and_domain_has_a_folder_of_its_own(monkeypatch, tmp_path):
    monkeypatch.setenv("ROS_HOME", str(tmp_path))
    monkeypatch.setenv("ROS_DOMAIN_ID", "7")
    names = [state_folder(name).relative_to(tmp_path).as_posix() for name in ("/", "/a_b", "/a/b")]

    assert names == [f"uav_route_planner/planner/domain_7{rest}" for rest in ("", ".a_b", ".a.b")]
