"""Series 50 frames: DLE STX, the payload with each DLE doubled, DLE ETX, and a CRC.

Nothing is ever resent, so a damaged frame must not take a good one with it. After any failure the
search resumes just inside the failed frame, whose cut-off end may have swallowed the next start.
"""

import re
from binascii import crc_hqx
from typing import Final

MAX_PAYLOAD_BYTES: Final = 512

_DLE: Final = b"\x10"
_START: Final = b"\x10\x02"
_END: Final = b"\x10\x03"
_BODY: Final = re.compile(rb"\x10\x02((?:[^\x10]|\x10\x10){0,%d}+)" % MAX_PAYLOAD_BYTES)


def frame(payload: bytes) -> bytes:
    """The bytes on the wire for a type letter and its data."""
    if not 0 < len(payload) <= MAX_PAYLOAD_BYTES:
        raise ValueError(f"a payload has 1 to {MAX_PAYLOAD_BYTES} bytes, not {len(payload)}")
    sent = _START + payload.replace(_DLE, _DLE * 2) + _END
    return sent + crc_hqx(sent, 0).to_bytes(2, "big")


class Deframer:
    """Finds the frames in a stream, in either direction."""

    def __init__(self) -> None:
        self._held = b""

    def feed(self, data: bytes) -> tuple[list[bytes], int]:
        """The payloads that `data` completes, and the number of frames dropped."""
        stream = self._held + data
        payloads: list[bytes] = []
        dropped = position = 0
        while body := _BODY.search(stream, position):
            start, end = body.span()
            trailer = stream[end : end + 4]
            if len(trailer) < 4 and _END.startswith(trailer[:2]):
                self._held = stream[start:]
                return payloads, dropped
            # The CRC of a message followed by its own CRC is zero.
            if trailer.startswith(_END) and body[1] and not crc_hqx(stream[start : end + 4], 0):
                payloads.append(body[1].replace(_DLE * 2, _DLE))
                position = end + 4
            else:
                dropped += 1
                position = start + 2
        self._held = _DLE if stream.endswith(_DLE, position) else b""
        return payloads, dropped
