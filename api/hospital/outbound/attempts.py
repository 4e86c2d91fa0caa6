"""When a message that failed is tried again, and when it is given up.

An outage loses nothing: short of a plain refusal, a message is blamed only for failing while
others are being accepted.
"""

import time
from dataclasses import dataclass
from typing import Final

from api.hospital.outbound.failures import DeliveryError, RefusedError

MOST_REFUSALS: Final = 3
MOST_FAILURES: Final = 10
"""A receiver that drops every second message at random loses one in a thousand this way."""
MOST_BLAMES: Final = 3
_MOST_DOUBLINGS: Final = 3


def wait_s(retry_s: float, failures: int) -> float:
    return retry_s * (1 << min(failures - 1, _MOST_DOUBLINGS))


@dataclass(slots=True)
class Attempts:
    """The history of the message at the head of one queue."""

    not_before: float = 0.0
    _failures: int = 0
    _refusals: int = 0
    _blames: int = 0
    _accepted: int | None = None

    @property
    def due(self) -> bool:
        return time.monotonic() >= self.not_before

    @property
    def hopeless(self) -> bool:
        singled_out = self._failures >= MOST_FAILURES and self._blames >= MOST_BLAMES
        return singled_out or self._refusals >= MOST_REFUSALS

    def failed(self, error: DeliveryError, accepted: int, retry_s: float) -> None:
        """`accepted` is how many messages the receiver has taken so far."""
        self._failures += 1
        self._refusals += isinstance(error, RefusedError)
        self._blames += self._accepted not in (None, accepted)
        self._accepted = accepted
        self.not_before = time.monotonic() + wait_s(retry_s, self._failures)
