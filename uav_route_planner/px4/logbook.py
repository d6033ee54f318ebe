"""Which trips have been flown, of any day, so that no plan that comes back can deliver twice."""

import hashlib
import logging
from pathlib import Path

from uav_route_planner.px4.journal import sync_folder

_log = logging.getLogger(__name__)


class Logbook:
    """One empty file for each flight, so that several bridges can share the folder."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._flown: set[Path] = set()

    def has_flown(self, day_id: str, uav: str, trip: int) -> bool:
        entry = self._entry(day_id, uav, trip)
        try:
            return entry in self._flown or entry.exists()
        except OSError:
            return False

    def record(self, day_id: str, uav: str, trip: int, *, flown: bool) -> None:
        """Enter a flight, or strike out one that never left the ground."""
        entry = self._entry(day_id, uav, trip)
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            if flown:
                self._flown.add(entry)
                entry.touch()
            else:
                self._flown.discard(entry)
                entry.unlink(missing_ok=True)
            sync_folder(self._folder)
        except OSError as error:
            _log.warning("once another day has begun, it will be forgotten whether %s flew: %s", uav, error)

    def _entry(self, day_id: str, uav: str, trip: int) -> Path:
        # A first trip has the name that it had when a plan was one trip for each UAV.
        name = f"{day_id}\0{uav}" + (f"\0{trip}" if trip > 1 else "")
        return self._folder / hashlib.sha256(name.encode()).hexdigest()[:32]
