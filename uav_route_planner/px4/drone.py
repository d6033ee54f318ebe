"""One vehicle, and the orders that take it through a sortie.

PX4 reports success for the upload, arming and start of a mission that it will not fly, and keeps the
old mission when an upload fails. So each step here is confirmed before the next.
"""

import logging
import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

from uav_route_planner.missions.mission import Mission
from uav_route_planner.model.coordinates import LocalFrame
from uav_route_planner.px4.link import Link, LinkError
from uav_route_planner.px4.preparation import prepare, upload_again
from uav_route_planner.px4.sortie import Sortie
from uav_route_planner.px4.status import DroneStatus, FlightError, State
from uav_route_planner.px4.telemetry import Fix, Telemetry
from uav_route_planner.px4.vehicles import Vehicle

_log = logging.getLogger(__name__)

_Result = TypeVar("_Result")

UPLOAD_ATTEMPTS = 8
_POLL_S = 0.02
_SLOWEST_CLOCK = 0.1
"""A vehicle's clock comes with its position. A wait ends even if that stops."""

# By the vehicle's clock:
_RETRY_S = 1.0
_STALE_VERDICT_S = 1.5
"""For this long after an upload, PX4 may still report whether the mission before it was valid."""
_VERDICT_S = 6.0
_FENCE_LOADING_S = 20.0
"""PX4 calls a mission invalid until it has loaded new fences, which takes seconds for many corners."""
_TAKE_OFF_S = 15.0


class Drone:
    """Orders return at once, and are carried out one after the other on the drone's own thread."""

    def __init__(self, vehicle: Vehicle, link_timeout_s: float) -> None:
        self.vehicle = vehicle
        self.sortie: Sortie | None = None
        self._link: Link | None = None
        self.link_timeout_s = link_timeout_s
        self.is_given_up = False
        """It fell silent in the air, so long ago that it must be down."""
        self._orders = ThreadPoolExecutor(1, thread_name_prefix=f"drone {vehicle.uav}")
        self._closing = threading.Event()

    def attach(self, system: Any) -> None:
        """Take the MAVSDK system that has just been heard."""
        self._link = Link(system, self._observe)
        self._orders.submit(self._link.set_stream_rates)

    def close(self) -> None:
        """Give no more orders. A drone in the air flies its mission on."""
        self._closing.set()
        self._orders.shutdown(cancel_futures=True)

    def _observe(self, telemetry: Telemetry) -> None:
        self.is_given_up = False
        if sortie := self.sortie:
            sortie.observe(telemetry)

    @property
    def is_linked(self) -> bool:
        return self._link is not None and time.monotonic() - self._link.heard_at_s < self.link_timeout_s

    @property
    def telemetry(self) -> Telemetry:
        return self._link.telemetry if self._link else Telemetry()

    @property
    def active_sortie(self) -> Sortie | None:
        return sortie if (sortie := self.sortie) and not sortie.is_over else None

    @property
    def is_up(self) -> bool:
        """Whether it is in the air or about to be, for all that is known."""
        sortie = self.active_sortie
        if sortie is not None and sortie.stage in ("launching", "airborne"):
            return True
        return self.telemetry.armed and (self.is_linked or (self.telemetry.in_air and not self.is_given_up))

    def place_m(self, fix: Fix, frame: LocalFrame) -> tuple[float, float, float]:
        """Return (x, y, z). From a start on, heights count from the pad, as the mission's do."""
        x_m, y_m, z_m = frame.to_local(fix.lat, fix.lon, fix.alt_m)
        if self.sortie and not math.isnan(self.sortie.origin_alt_m):
            return x_m, y_m, fix.alt_m - self.sortie.origin_alt_m
        return x_m, y_m, z_m if frame.origin.alt_m else fix.above_home_m  # 0 is "not given".

    def require_link(self) -> Link:
        """Return the link, or raise FlightError if the vehicle is silent."""
        if self._link is None or not self.is_linked:
            raise self._silence()
        return self._link

    def _silence(self) -> FlightError:
        address = f"system {self.vehicle.system_id} on {self.vehicle.connection}"
        if self._link is None:
            return FlightError("not_ready", f"nothing has been heard from {address}")
        return FlightError("link_lost", f"the link to {address} is lost")

    def status(self) -> DroneStatus:
        sortie, telemetry = self.sortie, self.telemetry
        state, failure, detail = self._verdict(sortie, telemetry)
        is_flying = sortie is not None and not sortie.is_over
        return DroneStatus(
            uav=self.vehicle.uav,
            plan_id=sortie.plan_id if sortie else "",
            state=state,
            failure=failure.kind if failure else "",
            detail=str(failure) if failure else detail,
            ready=self.is_linked and bool(telemetry.fix) and telemetry.passes_checks and not telemetry.armed,
            in_air=telemetry.in_air,
            battery_left=telemetry.battery_left,
            plan_time_s=sortie.plan_time_s(telemetry) if sortie and is_flying else math.nan,
            delay_s=sortie.slip_s + sortie.delay_s if sortie else 0.0,
            deliveries=sortie.deliveries if sortie else (),
            trip=sortie.route.trip if sortie else 0,
            next_stop=sortie.next_stop if sortie else "",
        )

    def _verdict(self, sortie: Sortie | None, telemetry: Telemetry) -> tuple[State, FlightError | None, str]:
        if sortie is None:
            if not self.is_linked:
                return "waiting", None, str(self._silence())
            if telemetry.armed and telemetry.in_air:
                return "flying", None, "on a flight that this bridge did not start"
            return "waiting", None, ""
        if not sortie.is_over and not sortie.failure and not self.is_linked:
            if self._link is None or sortie.stage in ("uploading", "ready"):  # As at a swap of batteries.
                return sortie.state, None, str(self._silence())
            return "failed", self._silence(), ""
        return sortie.state, sortie.failure, sortie.hold or sortie.note

    def order_preparation(self, sortie: Sortie) -> None:
        self.order(sortie, partial(prepare, self, sortie))

    def order_upload(self, sortie: Sortie) -> None:
        self.order(sortie, partial(upload_again, self, sortie))

    def order_launch(self, sortie: Sortie, latest_s: float) -> None:
        self.order(sortie, partial(self._launch, sortie, latest_s))

    def order_disarming(self) -> None:
        def disarm() -> None:
            with suppress(LinkError):  # The telemetry tells.
                self.require_link().disarm()

        self.order(None, disarm)

    def order_stream_rates(self) -> None:
        """A reboot forgets them."""
        if self._link:
            self._orders.submit(self._link.set_stream_rates)

    def order(self, sortie: Sortie | None, step: Callable[[], None]) -> None:
        """Queue a step. If it fails, a sortie that is still on the ground ends with that failure."""

        def carry_out() -> None:
            try:
                if not (sortie and sortie.is_withdrawn):
                    step()
            except FlightError as failure:
                if sortie and sortie.is_grounded:
                    sortie.end(failure)
                elif not self._closing.is_set():
                    _log.warning("%s: %s", self.vehicle.uav, failure)
            except Exception as error:  # The executor would swallow it, and the drone wait for ever.
                _log.exception("%s: an order failed", self.vehicle.uav)
                if sortie and sortie.is_grounded:
                    sortie.end(FlightError("interrupted", f"the bridge failed: {error!r}"))

        self._orders.submit(carry_out)

    def upload(self, flight: Mission, sortie: Sortie) -> None:
        """Return once the vehicle holds the mission, by height above the sea from its pad's as measured.

        If it gives no verdict on the mission, the start will tell.
        """
        began_s, pad_alt_m = self.telemetry.clock_s, sortie.pad_alt_m
        items = flight.above_sea(pad_alt_m).items
        self.retry_upload("mission", lambda: self.require_link().upload_mission(items), sortie)
        sortie.is_diverted, sortie.uploaded_pad_alt_m = flight is not sortie.mission, pad_alt_m
        fresh_s = self.telemetry.clock_s + _STALE_VERDICT_S
        patience_s = _VERDICT_S + _FENCE_LOADING_S * (sortie.stage == "uploading")
        if self.wait(lambda now: now.mission_heard_s > fresh_s and not now.mission_invalid, patience_s):
            sortie.mission_id = self.telemetry.mission_id
        elif self.telemetry.mission_heard_s > fresh_s:
            raise self._rejection(began_s)

    def retry_upload(self, what: str, upload: Callable[[], _Result], sortie: Sortie) -> _Result:
        abort_mode = sortie.abort_mode
        for _ in range(UPLOAD_ATTEMPTS):
            try:
                return upload()
            except LinkError as error:
                result = str(error)
            self.wait(lambda _: False, _RETRY_S)
            if sortie.abort_mode != abort_mode or sortie.is_withdrawn:
                raise FlightError("aborted", "aborted during the upload")
        raise FlightError("upload_failed", f"the {what} failed to upload {UPLOAD_ATTEMPTS} times ({result})")

    def _rejection(self, since_s: float) -> FlightError:
        said = self.telemetry.warning_since(since_s)
        return FlightError("mission_rejected", f"PX4 rejected the mission{said}")

    def _launch(self, sortie: Sortie, latest_s: float) -> None:
        """Arm, by the plan time `latest_s`, start the mission and see the drone off the ground."""
        link, began_s = self.require_link(), self.telemetry.clock_s
        link.close_gripper()  # An earlier flight may have ended between a release and its grab.
        try:
            failure = self._arm(sortie, latest_s)
            if failure is None:
                if not sortie.abort_mode:
                    with suppress(LinkError):  # The answer may be what was lost. The telemetry tells.
                        link.start_mission()
                if self.wait(lambda _: sortie.stage == "airborne", _TAKE_OFF_S):
                    return
                failure = self._why_grounded(sortie, began_s)
                link.disarm()
                self.wait(lambda now: not now.armed, _VERDICT_S)
        except Exception as error:  # Whatever went wrong, it may be flying.
            if sortie.stage != "airborne":
                sortie.unconfirmed_s = self.telemetry.clock_s
            if isinstance(error, FlightError | LinkError):
                return
            raise
        raise failure

    def _arm(self, sortie: Sortie, latest_s: float) -> FlightError | None:
        """Return why it stays disarmed, if it does."""
        began_s = self.telemetry.clock_s
        while not sortie.abort_mode:
            try:
                self.require_link().arm()
                return None
            except LinkError as error:
                if self.wait(lambda now: now.armed, _RETRY_S):
                    return None
                if sortie.plan_time_s(self.telemetry) > latest_s:
                    said = self.telemetry.warning_since(began_s)
                    return FlightError("no_take_off", f"PX4 would not arm: {error}{said}")
        return FlightError("aborted", "aborted before take-off")

    def _why_grounded(self, sortie: Sortie, since_s: float) -> FlightError:
        telemetry = self.telemetry
        if sortie.abort_mode:
            return FlightError("aborted", "aborted before take-off")
        if telemetry.mission_invalid or not (telemetry.is_in_mission_mode or telemetry.failsafe):
            return self._rejection(since_s)
        said = telemetry.warning_since(since_s)
        return FlightError("no_take_off", f"it armed but did not leave the ground{said}")

    def wait(self, condition: Callable[[Telemetry], bool], duration_s: float) -> bool:
        """Say whether the condition came true in this much of the vehicle's time.

        Raises FlightError if the link is lost or the bridge closes.
        """
        until_s = self.telemetry.clock_s + duration_s
        give_up_s = time.monotonic() + duration_s / _SLOWEST_CLOCK
        while not condition(telemetry := self.require_link().telemetry):
            if telemetry.clock_s > until_s or time.monotonic() > give_up_s:
                return False
            self._pause()
        return True

    def await_link(self) -> Link:
        """Return the link as soon as the vehicle is heard again."""
        while not self.is_linked:
            self._pause()
        return self.require_link()

    def _pause(self) -> None:
        if self._closing.wait(_POLL_S):
            raise FlightError("interrupted", "the bridge was shut down")
