"""The command as a user runs it. `split_saves_a_uav` has three 10 kg orders, each 11 km from the hub."""

import json
import os
import re
import shutil
from pathlib import Path

import pytest
from support.command import CASES, TOP, environment, run

from uav_route_planner.cli.arguments import build_parser

STAR = CASES / "split_saves_a_uav.yaml"
QUICK = ("--iterations", 500, "--threads", 1, "--time-limit", 60)
# A plan with no more than the fields that every program must write: 2 x 30 km and one UAV.
BARE_SCENARIO = """
format: 1
vertices: [{id: hub, x_m: 0, y_m: 0}, {id: farm, x_m: 30000, y_m: 0}]
edges: [{from: hub, to: farm}]
depots: [{vertex: hub, uavs: 3}]
orders: [{vertex: farm, demand_kg: 15}]
"""
BARE_PLAN = {
    "format": 1,
    "status": "feasible",
    "total_cost": 160,
    "lower_bound": None,
    "unserved": [],
    "routes": [
        {
            "uav": "uav_1",
            "depot": "hub",
            "distance_m": 60_000,
            "waypoints": [
                {"vertex": vertex, "delivered_kg": delivered_kg, "load_kg": load_kg}
                for vertex, delivered_kg, load_kg in [("hub", 0, 15), ("farm", 15, 0), ("hub", 0, 0)]
            ],
        }
    ],
}


@pytest.fixture
def farm(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("farm.yaml").write_text(BARE_SCENARIO)
    Path("plan.json").write_text(json.dumps(BARE_PLAN))
    return "farm.yaml"


def planned(*arguments):
    done = run("plan", *arguments, *QUICK, "--output", "-")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_plan_prints_the_tables_and_writes_a_plan_that_export_takes(tmp_path):
    output = tmp_path / "new folder" / "plan.json"
    done = run("plan", STAR, *QUICK, "--routes", "--allocation", "--output", output)
    assert done.returncode == 0
    assert re.search(r"Total +2 +3 +48\.00 +248\.00", done.stdout)
    assert "gate" in done.stdout and "order_3" in done.stdout
    assert "\r" not in done.stderr
    exported = run("export", STAR, output, "--format", "qgc", "--output", tmp_path / "missions")
    assert (exported.returncode, "afresh" in exported.stderr) == (0, False)
    uavs = [route["uav"] for route in json.loads(output.read_text())["routes"]]
    assert sorted(path.name for path in (tmp_path / "missions").iterdir()) == [f"{uav}.plan" for uav in uavs]
    refused = run("export", STAR, output, "--no-split", "--format", "csv", "--output", tmp_path / "sheet.csv")
    assert (refused.returncode, (tmp_path / "sheet.csv").exists()) == (2, False)


def test_no_split_works_with_the_papers_method():
    assert planned(STAR, "--no-split", "--method", "paper")["total_cost"] == pytest.approx(3 * 122)


def test_the_battery_flags_make_a_full_load_take_two_uavs_and_an_unavailable_one_stays_home(farm):
    # 15 kg for 30 km and back empty takes 30/50 + 30/150 = 0.8 of the battery.
    plan = planned(farm, "--range-loaded-km", 50, "--reserve", 0.25, "--unavailable-uav", "uav_1")
    assert [route["uav"] for route in plan["routes"]] == ["uav_2", "uav_3"]


def test_todays_orders_replace_the_scenarios_and_what_is_cut_off_is_listed(tmp_path):
    (tmp_path / "today.csv").write_text("Vertex;Demand (kg)\na;2,5\nb;4\n")
    plan = planned(STAR, "--orders", tmp_path / "today.csv", "--closed-edge", "gate", "b", "--allow-partial")
    assert plan["total_cost"] == pytest.approx(122)
    assert [(left["vertex"], left["demand_kg"]) for left in plan["unserved"]] == [("b", 4)]
    assert "closed edge" in plan["unserved"][0]["reason"]


def test_compare_prints_both_tables_and_the_saving():
    done = run("compare", STAR, *QUICK)
    assert (done.returncode, done.stdout.count("Total")) == (0, 2)
    assert "saves 118.00" in done.stdout  # 366 - 248


def test_compare_keeps_the_split_plan_where_there_is_no_other():
    done = run("compare", CASES / "order_above_capacity.yaml", *QUICK)
    assert (done.returncode, "330.00" in done.stdout, "Without split" in done.stderr) == (3, True, True)


def test_a_proof_that_there_is_no_plan_is_status_3():
    done = run("plan", CASES / "no_way_back.yaml")
    assert (done.returncode, done.stdout, "quarry" in done.stderr) == (3, "", True)


def test_no_plan_in_time_is_status_4_and_leaves_an_earlier_output_alone(farm):
    scenario = TOP / "config" / "paper_size" / "scenario.yaml"
    done = run("plan", scenario, "--method", "paper", "--time-limit", 0.05, "--output", "plan.json")
    assert (done.returncode, done.stdout) == (4, "")
    assert json.loads(Path("plan.json").read_text()) == BARE_PLAN


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["plan", CASES / "unknown_vertex.yaml"], "clinc"),
        (["plan", "missing.yaml"], "missing.yaml"),
        (["plan", "farm.yaml", "--time-limit", "nan"], "--time-limit is nan"),
        (["plan", "farm.yaml", "--output", "plan.json/plan.json"], "cannot be written"),
        (["plan", "farm.yaml", "--output", "."], "folder"),
        (["plan", "farm.yaml", "--output", "farm.yaml"], "overwritten"),
        (["plan", "farm.yaml", "--time", "1"], "--time"),
        (["check", "farm.yaml", "--reserve", "20"], "reserve"),
        (["check", "farm.yaml", "--unavailable-uav", "uav_\x1b[2J"], "uav_"),
        (["export", "farm.yaml", "farm.yaml", "--format", "csv", "--output", "x.csv"], "farm.yaml"),
        (["export", "farm.yaml", "plan.json", "--format", "csv", "--output", "plan.json"], "overwritten"),
        (["export", STAR, "plan.json", "--format", "csv", "--output", "x.csv"], "does not belong"),
        (["network", "no.csv", "--obstacles", "no.geojson", "--clearance-m", "5", "--output", "x"], "no."),
        (["generate", "--output", "."], "not empty"),
        ([], "COMMAND"),
    ],
)
def test_bad_input_is_status_2_with_its_cause_and_changes_no_file(farm, arguments, named):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    done = run(*arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert named in done.stderr and "\x1b" not in done.stderr
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_a_table_that_the_scenario_names_is_never_overwritten(tmp_path):
    assert (
        run("generate", "--output", tmp_path, "--vertices", "30", "--depots", "1", "--orders", "3").returncode
        == 0
    )
    orders = tmp_path / "orders.csv"
    before = orders.read_bytes()
    done = run("plan", tmp_path / "scenario.yaml", "--output", orders)
    assert (done.returncode, orders.read_bytes()) == (2, before)
    assert "overwritten" in done.stderr


def test_export_schedules_a_plan_that_has_only_the_required_fields(farm):
    assert run("export", farm, "plan.json", "--format", "qgc", "--output", "missions").returncode == 0
    items = json.loads(Path("missions/uav_1.plan").read_text())["mission"]["items"]
    assert max(item["params"][6] or 0 for item in items) >= 30  # The default floor.


def test_export_offers_sea_level_for_missions_of_a_scenario_that_states_its_altitude(farm):
    arguments = ("export", farm, "plan.json", "--sea-level", "--output", "missions", "--format")
    refused = run(*arguments, "qgc")
    assert (refused.returncode, "origin.alt_m" in refused.stderr) == (2, True)
    Path(farm).write_text(BARE_SCENARIO + "origin: {lat: 47, lon: 8, alt_m: 500}\n")
    assert (run(*arguments, "csv").returncode, run(*arguments, "qgc").returncode) == (2, 0)
    items = json.loads(Path("missions/uav_1.plan").read_text())["mission"]["items"]
    assert max(item["params"][6] for item in items) == 500 + 30


def test_check_lists_the_orders_out_of_reach_and_the_capacity_that_the_others_lack():
    done = run("check", STAR, "--closed-edge", "gate", "c", *(f"--unavailable-uav=uav_{n}" for n in (1, 2)))
    assert done.returncode == 3
    assert re.search(r"order_3: .*closed edge.*Even without them.*20 kg.*15 kg", done.stderr, re.DOTALL)


def test_check_names_the_zone_that_cuts_an_order_off(farm):
    Path(farm).write_text(BARE_SCENARIO + "origin: {lat: 0, lon: 0}\n")
    ring = [[0.1, -0.1], [0.2, -0.1], [0.2, 0.1], [0.1, 0.1], [0.1, -0.1]]  # 11 to 22 km east.
    zone = {"type": "Polygon", "coordinates": [ring]}
    feature = {"type": "Feature", "properties": {"name": "airport"}, "geometry": zone}
    Path("zones.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}))
    done = run("check", farm, "--no-fly-zones", "zones.geojson")
    assert (done.returncode, "airport" in done.stderr) == (3, True)


def test_network_writes_a_graph_that_joins_the_sites(farm):
    Path("sites.csv").write_text("id,x_m,y_m\nhub,0,0\nfarm,3000,0\n")
    Path("none.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": []}))
    done = run("network", "sites.csv", "--obstacles", "none.geojson", "--clearance-m", 5, "--output", "graph")
    assert done.returncode == 0, done.stderr
    [_, edge] = Path("graph/edges.csv").read_text().splitlines()
    assert set(edge.split(",")[:2]) == {"hub", "farm"}


def test_a_generated_scenario_passes_check(tmp_path):
    assert (
        run("generate", "--vertices", 40, "--depots", 2, "--orders", 9, "--output", tmp_path).returncode == 0
    )
    done = run("check", tmp_path / "scenario.yaml")
    assert (done.returncode, done.stderr) == (0, "")
    assert "10 UAVs at 2 depots" in done.stdout


def test_a_reader_that_has_gone_costs_neither_the_plan_nor_the_status(farm):
    reader, writer = os.pipe()
    os.close(reader)
    done = run("plan", farm, *QUICK, "--output", "new.json", stdout=writer)
    os.close(writer)
    assert (done.returncode, "error" in done.stderr.lower()) == (0, False)
    assert json.loads(Path("new.json").read_text())["total_cost"] == pytest.approx(160)


def test_a_name_that_the_terminal_cannot_show_is_spelled_out(tmp_path):
    scenario = Path(shutil.copy(STAR, tmp_path))
    scenario.write_text(scenario.read_text().replace("hub", "hüb"), encoding="utf-8")
    done = run("plan", scenario, *QUICK, env=environment(PYTHONIOENCODING="ascii"))
    assert (done.returncode, r"h\xfcb" in done.stdout) == (0, True)


def test_the_manual_has_every_flag():
    manual = (TOP / "docs" / "command-line.md").read_text()
    commands = build_parser()._subparsers._group_actions[0].choices
    flags = {
        flag for command in commands.values() for flag in re.findall(r"--[a-z-]+", command.format_usage())
    }
    assert {flag for flag in flags if flag not in manual} == set()
