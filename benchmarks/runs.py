"""Run one solver on one problem, check its answer, and keep the result in a CSV file."""

import csv
import json
import math
import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import asdict, dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from benchmarks.checking import check, walks_of
from benchmarks.instances import Problem
from benchmarks.peers import PEERS, Answer, CannotError, Trace
from uav_route_planner import InfeasibleError, NoPlanError, Planner, Progress, Settings, SolverError

OURS = "ours"
SOLVERS = (OURS, *PEERS)


@dataclass(frozen=True, kw_only=True)
class Run:
    family: str
    instance: str
    solver: str
    seed: int
    time_limit_s: float
    cores: int
    best_known: float | None
    outcome: str = ""
    """`valid`, `no plan`, `cannot`, `crashed`, or `WRONG: ` and the fault."""
    cost: float | None = None
    stops_only_cost: float | None = None
    lower_bound: float | None = None
    seconds: float | None = None
    trace: Trace = field(default_factory=list)

    @property
    def key(self) -> tuple[str, str, str, int, float, int]:
        return self.family, self.instance, self.solver, self.seed, self.time_limit_s, self.cores

    @property
    def wrong(self) -> bool:
        return self.outcome.startswith("WRONG")


def pending_run(problem: Problem, solver: str, seed: int, time_limit_s: float, cores: int) -> Run:
    return Run(
        family=problem.family,
        instance=problem.name,
        solver=solver,
        seed=seed,
        time_limit_s=time_limit_s,
        cores=cores,
        best_known=problem.best_known,
    )


def perform(run: Run, problem: Problem, planner: Planner) -> Run:
    """Return the run with its checked result."""
    try:
        answers = [_ours(run, problem, planner)] if run.solver == OURS else _peer(run, problem)
    except CannotError:
        return replace(run, outcome="cannot")
    except NoPlanError:
        return replace(run, outcome="no plan")
    except InfeasibleError:
        return replace(run, outcome="WRONG: called infeasible" if problem.best_known else "infeasible")
    except (SolverError, BrokenProcessPool):
        return replace(run, outcome="crashed")
    results = [_checked(run, problem, answer) for answer in answers]
    best = min(
        results, key=lambda result: (not result.wrong, math.inf if result.cost is None else result.cost)
    )
    return replace(best, trace=_best_so_far([point for answer in answers for point in answer.trace]))


def append_run(path: Path, run: Run) -> None:
    with path.open("a", newline="") as file:
        writer = csv.DictWriter(file, [column.name for column in fields(Run)])
        if file.tell() == 0:
            writer.writeheader()
        writer.writerow({**asdict(run), "trace": json.dumps(run.trace)})


def read_runs(path: Path) -> list[Run]:
    if not path.exists():
        return []
    csv.field_size_limit(2**30)
    texts = {column.name for column in fields(Run) if column.type is str}

    def value(name: str, cell: str) -> Any:
        return cell if name in texts else json.loads(cell or "null")

    rows = csv.DictReader(path.read_text().splitlines())
    return [Run(**{name: value(name, cell) for name, cell in row.items()}) for row in rows]


def _ours(run: Run, problem: Problem, planner: Planner) -> Answer:
    trace: Trace = []

    def record(progress: Progress) -> None:
        if progress.best_cost is not None:
            trace.append((progress.elapsed_s, progress.best_cost, progress.lower_bound))

    planner.start()
    settings = Settings(time_limit_s=run.time_limit_s, seed=run.seed, threads=run.cores)
    began_s = time.monotonic()
    plan = planner.plan(problem.scenario, settings, on_progress=record)
    return Answer(walks_of(plan), time.monotonic() - began_s, trace, plan.lower_bound)


def _peer(run: Run, problem: Problem) -> list[Answer]:
    """The peers use one core each, so each core gets a process and a seed of its own."""
    seeds = range(run.seed * run.cores + 1, (run.seed + 1) * run.cores + 1)
    with ProcessPoolExecutor(run.cores, multiprocessing.get_context("spawn")) as pool:
        futures = [pool.submit(PEERS[run.solver], problem, run.time_limit_s, seed) for seed in seeds]
        return [future.result() for future in futures]


def _checked(run: Run, problem: Problem, answer: Answer) -> Run:
    run = replace(run, seconds=round(answer.seconds, 3), lower_bound=answer.lower_bound)
    if answer.walks is None:
        return replace(run, outcome="no plan")
    verdict = check(problem.scenario, answer.walks)
    least_known = min(verdict.cost, problem.best_known or math.inf)
    if answer.lower_bound is not None and answer.lower_bound > least_known + 0.01:
        verdict.faults.append(f"the bound is above a plan that costs {least_known:.2f}")
    if verdict.faults:
        return replace(run, outcome=f"WRONG: {verdict.faults[0]}")
    stops_only_cost = verdict.stops_only_cost if problem.family == "sdvrp" else None
    return replace(run, outcome="valid", cost=verdict.cost, stops_only_cost=stops_only_cost)


def _best_so_far(points: Trace) -> Trace:
    trace: Trace = []
    for at_s, cost, bound in sorted(points, key=lambda point: point[0]):
        point = round(at_s, 4), round(cost, 3), bound and round(bound, 3)
        if not trace or (point[1] <= trace[-1][1] and point[1:] != trace[-1][1:]):
            trace.append(point)
    return trace
