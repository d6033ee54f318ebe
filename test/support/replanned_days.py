"""A day planned again in this process, by the worker's own pipeline."""

import threading
from dataclasses import replace

from uav_route_planner.model.replanning import Continuation
from uav_route_planner.model.settings import Settings
from uav_route_planner.planner.replanning.pipeline import ReplanningPipeline
from uav_route_planner.planner.replanning.request import checked_fixed
from uav_route_planner.planner.replanning.standing import Standing
from uav_route_planner.planner.worker.pipeline import Pipeline

_REPEATABLE = Settings(iteration_limit=1500, time_limit_s=600)


def planned(scenario, **settings):
    return Pipeline(scenario, replace(_REPEATABLE, **settings), lambda _: None, threading.Event()).run()


def replanned(scenario, after, at_s, fixed=None, **settings):
    settings = replace(_REPEATABLE, **settings)
    fixed = checked_fixed(scenario, after, at_s, fixed, settings)
    standing = Standing(scenario, after, fixed)
    so_far = Continuation(after=after, at_s=at_s, fixed=fixed, pads=standing.pads.positions)
    return ReplanningPipeline(standing.scenario, settings, lambda _: None, threading.Event(), so_far).run()


def with_orders(scenario, *orders):
    return replace(scenario, orders=(*scenario.orders, *orders))


def changes_of(plan):
    return [(change.kind, change.uav, change.trip) for change in plan.replanning.changes]
