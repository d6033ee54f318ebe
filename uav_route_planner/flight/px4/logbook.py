"""Which UAV has flown which plan, kept on disk so that a restart cannot make it deliver twice."""

import hashlib
import logging
from pathlib import Path

_log = logging.getLogger(__name__)


class Logbook:
    """One empty file for each flight, so that several bridges can share the folder."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._flown: set[Path] = set()

    def has_flown(self, plan_id: str, uav: str) -> bool:
        entry = self._entry(plan_id, uav)
        try:
            return entry in self._flown or entry.exists()
        except OSError:
            return False

    def record(self, plan_id: str, uav: str, flown: bool) -> None:
        """Enter a flight, or strike out one that never left the ground."""
        entry = self._entry(plan_id, uav)
        try:
            if flown:
                self._flown.add(entry)
                self._folder.mkdir(parents=True, exist_ok=True)
                entry.touch()
            else:
                self._flown.discard(entry)
                entry.unlink(missing_ok=True)
        except OSError as error:
            _log.warning("after a restart the bridge will not know whether %s has flown: %s", uav, error)

    def _entry(self, plan_id: str, uav: str) -> Path:
        return self._folder / hashlib.sha256(f"{plan_id}\0{uav}".encode()).hexdigest()[:32]
