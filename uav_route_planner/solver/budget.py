"""How long a solve may go on."""

import threading
import time
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Budget:
    """A deadline on the monotonic clock, which `stop` can bring forward."""

    deadline_s: float
    stop: threading.Event = field(default_factory=threading.Event)
    repeatable: bool = False
    """Steps must limit themselves by work done, and use the clock only to give up altogether."""

    @property
    def remaining_s(self) -> float:
        return 0.0 if self.stop.is_set() else max(0.0, self.deadline_s - time.monotonic())

    @property
    def spent(self) -> bool:
        return self.remaining_s <= 0
