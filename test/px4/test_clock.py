"""The day's clock against a true time that the test keeps."""

import json
import random

import pytest

from uav_route_planner.px4.clock import DayClock


class Vehicles:
    """Each was switched on at some true time, and is heard a little late."""

    def __init__(self, speed, count=3, seed=0):
        self.speed, self.true_s, self.clock, self._rng = speed, 0.0, DayClock(), random.Random(seed)
        self.on_s = {f"u{n}": -50.0 * (n + 1) for n in range(count)}
        self.paces, self.silent, self.heard = dict.fromkeys(self.on_s, 1.0), set(), {}
        self.run(10 * speed)
        self.clock.start(self.true_s)

    def run(self, duration_s):
        for _ in range(round(duration_s / self.speed / 0.25)):
            self.true_s += 0.25 * self.speed
            for uav in sorted(self.on_s.keys() - self.silent):
                late_s = self._rng.uniform(0, 0.03) * self.speed
                self.heard[uav] = self.paces[uav] * self.true_s - self.on_s[uav] - late_s
            self.clock.tick(1e9 + self.true_s / self.speed, self.heard)

    def reboot(self, uav, off_s):
        self.silent.add(uav)
        self.run(off_s)
        self.silent.remove(uav)
        self.on_s[uav] = self.true_s - 5

    def restart(self, down_s):
        saved, self.clock, self.heard = json.dumps(self.clock.saved()), DayClock(), {}
        self.clock.restore(json.loads(saved))
        self.true_s += down_s

    @property
    def error_s(self):
        return abs(self.clock.now_s - self.true_s)


@pytest.mark.parametrize("speed", [0.2, 1, 8])
@pytest.mark.parametrize("count", [1, 2, 5])
def test_it_keeps_the_true_time_through_reboots_and_restarts_at_any_speed(speed, count):
    vehicles = Vehicles(speed, count)
    for number, uav in enumerate([*vehicles.on_s, "u0"]):
        vehicles.reboot(uav, 20)
        vehicles.run(20)
        if number % 2:
            vehicles.restart(100)
            vehicles.run(10)
        assert vehicles.error_s < 1
    assert vehicles.clock.rate == pytest.approx(speed, rel=0.02)
    assert vehicles.clock.boots["u0"] == 2


def test_late_messages_add_up_to_nothing_in_an_hour():
    vehicles = Vehicles(8, 2)
    vehicles.run(3600)
    assert vehicles.error_s < 0.3


def test_a_simulated_vehicle_that_runs_slow_is_kept_in_step_with_the_rest():
    vehicles = Vehicles(1)
    vehicles.paces["u0"] = 0.98
    vehicles.run(300)  # It has lost 6 s.
    assert vehicles.error_s < 0.3
    assert abs(vehicles.clock.age_s("u0")) < 1


def test_a_paused_simulation_takes_up_its_own_time_again():
    vehicles = Vehicles(1)
    vehicles.clock.tick(1e9 + vehicles.true_s + 500, vehicles.heard)
    vehicles.clock.tick(1e9 + vehicles.true_s + 501, {uav: up_s + 1 for uav, up_s in vehicles.heard.items()})
    assert vehicles.clock.now_s == pytest.approx(vehicles.true_s + 1, abs=0.1)
    assert not vehicles.clock.boots


def test_a_reboot_while_the_bridge_was_down_is_noticed_although_the_uptime_has_grown():
    vehicles = Vehicles(1, 1)
    vehicles.restart(3600)
    vehicles.on_s["u0"] = vehicles.true_s - 600
    vehicles.run(5)
    assert (vehicles.clock.boots["u0"], vehicles.error_s < 0.5) == (1, True)


def test_a_slow_simulation_is_not_taken_for_a_series_of_silences():
    clock = DayClock()
    for step in range(20):
        clock.tick(1e9 + 2.0 * step, {"u0": 50 + 0.2 * step})
    assert clock.rate == pytest.approx(0.1)


def test_after_a_restart_the_vehicle_that_knows_the_time_sets_it_though_it_is_heard_second():
    vehicles = Vehicles(4, 2)
    vehicles.restart(40)
    vehicles.clock.rate = 8.0  # The simulation has slowed since, so the wall clock would mislead.
    vehicles.on_s["u0"], vehicles.silent = vehicles.true_s - 5, {"u1"}
    vehicles.run(4)
    vehicles.silent = set()
    vehicles.run(4)
    assert vehicles.error_s < 0.5
