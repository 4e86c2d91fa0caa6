"""When a message that failed is tried again, and when it is given up.

A message is blamed only for failing while others are being accepted, so a receiver that is down,
or that refuses everything, is not a reason to empty its outbox.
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

    def hopeless(self, *, receiver_is_sound: bool) -> bool:
        """A sound receiver's refusal is taken at its word, so that the alert's next transition
        need not wait for some other message to prove it."""
        if self._refusals >= MOST_REFUSALS and (receiver_is_sound or self._blames):
            return True
        return self._failures >= MOST_FAILURES and self._blames >= MOST_BLAMES

    def failed(self, error: DeliveryError, accepted: int, retry_s: float) -> None:
        """`accepted` is how many messages the receiver has taken so far."""
        self._failures += 1
        self._refusals += isinstance(error, RefusedError)
        self._blames += self._accepted not in (None, accepted)
        self._accepted = accepted
        self.not_before = time.monotonic() + wait_s(retry_s, self._failures)
