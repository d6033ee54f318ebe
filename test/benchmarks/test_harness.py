"""The benchmark must read instances rightly, and must not be fooled by a wrong plan."""

import subprocess
import sys
from dataclasses import replace

import pytest
from support.command import CASES, PATIENCE_S, TOP, environment

from benchmarks.checking import check
from benchmarks.instances import load_problem
from benchmarks.peers import PEERS, CannotError
from benchmarks.planted import planted_problem
from benchmarks.runs import read_runs
from benchmarks.sites import Sites
from uav_route_planner import InputError

# Customers 1.4 and 2.8 from the depot: rounded, the way over the first (1 + 1) beats the direct one (3).
DIMACS = "2 10\n10 10\n0 0\n1 1\n2 2\n"
CORDEAU = "2 2 2 2\n25 8\n0 9\n1 3 4 0 5 1 2 1 2\n2 50 1 0 6 1 2 1 2\n3 0 0 0 0 0 0\n4 50 0 0 0 0 0\n"
OVERFLIGHT = [
    ("uav_1", [("0", 0), ("1", 10_000), ("0", 0)]),
    ("uav_2", [("0", 0), ("1", 0), ("2", 10_000), ("1", 0), ("0", 0)]),
]


def problem_from(folder, text):
    (folder / "tiny.txt").write_text(text)
    return load_problem(folder / "tiny.txt")


def test_dimacs_lengths_are_rounded_and_a_plan_is_costed_with_and_without_overflights(tmp_path):
    verdict = check(problem_from(tmp_path, DIMACS).scenario, OVERFLIGHT)
    assert (verdict.cost, verdict.stops_only_cost, verdict.faults) == (2 + 4, 2 + 6, [])


def test_cordeau_keeps_each_depots_vehicles_capacity_and_route_limit(tmp_path):
    scenario = problem_from(tmp_path, CORDEAU).scenario
    assert [(uav.depot, uav.capacity_g) for uav in scenario.uavs] == 2 * [("2", 8000)] + 2 * [("3", 9000)]
    assert scenario.uavs[0].range_m == 25_000 and scenario.uavs[2].range_m > 101_000
    assert not scenario.split_deliveries


def test_a_peer_flies_the_direct_legs_of_a_vrplib_file_even_where_a_detour_is_shorter(tmp_path):
    # Rounded, each step of 1.4 is 1 and both together are 3.
    path = tmp_path / "line.vrp"
    path.write_text(
        "TYPE: CVRP\nDIMENSION: 3\nCAPACITY: 1\nEDGE_WEIGHT_TYPE: EUC_2D\n"
        "NODE_COORD_SECTION\n1 0 0\n2 1.4 0\n3 2.8 0\nDEMAND_SECTION\n1 0\n2 1\n3 1\n"
    )
    sites = Sites(load_problem(path).scenario)
    assert sites.distance_m[0].tolist() == [0, 1000, 3000]
    assert sites.walk("1", [(2, 1000)]) == [("1", 0), ("3", 1000), ("1", 0)]


def test_a_route_limit_that_counts_service_times_is_refused_not_ignored(tmp_path):
    with pytest.raises(InputError, match="service times"):
        problem_from(tmp_path, CORDEAU.replace("1 3 4 0 5", "1 3 4 7 5"))


@pytest.mark.parametrize(
    ("change", "walks", "fault"),
    [
        ({}, OVERFLIGHT[:1], "2 is owed 10000 g"),
        ({}, [*OVERFLIGHT, ("uav_1", [("0", 0)])], "uav_1 is not available"),
        ({}, [("uav_1", [("0", 0), ("1", 10_000), ("2", 10_000), ("0", 0)])], "uav_1 is overloaded"),
        ({}, [OVERFLIGHT[0], ("uav_2", [("0", 0), ("2", 10_000)])], "uav_2 makes no round trip"),
        ({"range_m": 3999}, OVERFLIGHT, "uav_2 is out of range"),
    ],
)
def test_the_check_finds_a_fault(tmp_path, change, walks, fault):
    scenario = problem_from(tmp_path, DIMACS).scenario
    scenario = replace(scenario, uavs=tuple(replace(uav, **change) for uav in scenario.uavs))
    assert check(scenario, walks).faults == [fault]


@pytest.mark.parametrize("split", [True, False])
@pytest.mark.parametrize("unit_g", [1, 1000])
def test_a_fleet_that_is_tight_in_load_has_not_a_gram_to_spare(split, unit_g):
    scenario = planted_problem(split=split, tight="load", unit_g=unit_g).scenario
    assert sum(order.demand_g for order in scenario.orders) == sum(uav.capacity_g for uav in scenario.uavs)


def test_a_fleet_that_is_tight_in_range_flies_all_of_it_in_the_planted_plan():
    problem = planted_problem(split=False, tight="range")
    all_flown = sum(100 + uav.range_m / 1000 for uav in problem.scenario.uavs)
    assert problem.best_known == pytest.approx(all_flown, abs=0.05)


def test_pyvrp_serves_an_order_above_capacity_only_in_chunks():
    pytest.importorskip("pyvrp")
    problem = load_problem(CASES / "order_above_capacity.yaml")
    with pytest.raises(CannotError):
        PEERS["pyvrp"](problem, 0.1, 1)
    verdict = check(problem.scenario, PEERS["pyvrp-chunks"](problem, 0.3, 1).walks)
    assert (verdict.cost, verdict.faults) == (pytest.approx(330), [])


def test_one_command_writes_runs_table_and_plot_and_goes_on_where_it_left_off(tmp_path):
    pytest.importorskip("sdvrp_py")
    (tmp_path / "tiny.txt").write_text(DIMACS)
    (tmp_path / "best_known.csv").write_text("set,instance,best_known\nsdvrp,tiny,6\n")
    for solvers in (["--solvers", "alkaid", "--time-limit", "0.1"],) * 2 + (["--solvers", "ours"],):
        command = [
            sys.executable,
            "-m",
            "benchmarks.compare",
            tmp_path,
            "--output",
            tmp_path / "out",
            *solvers,
        ]
        subprocess.run(
            [*command, "--seeds=1", "--cores=1"], cwd=TOP, env=environment(), check=True, timeout=PATIENCE_S
        )
    runs = read_runs(tmp_path / "out" / "runs.csv")
    assert [(run.solver, run.cost, run.stops_only_cost) for run in runs] == [("alkaid", 6, 8), ("ours", 6, 8)]
    assert "| tiny | 6.00 | 8.00 (+33.33 %) |" in (tmp_path / "out" / "table.md").read_text()
    assert (tmp_path / "out" / "cost.png").read_bytes().startswith(b"\x89PNG")
