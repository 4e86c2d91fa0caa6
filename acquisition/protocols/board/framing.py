"""Board frames: a checked header, the payload as it is, and a CRC-32.

Nothing is escaped, so a board sends straight from its DMA buffer and the station never walks the
samples byte by byte. The header has a CRC of its own, so a damaged length is never waited for.
"""

import struct
import zlib
from binascii import crc_hqx
from enum import IntEnum
from typing import Final

VERSION: Final = 1
MAX_PAYLOAD_BYTES: Final = 0xFFFF
SIGNAL_HEADER: Final = struct.Struct("<IHH")
"""Opens IQ (sequence, pulses, gates) and SOUND (sequence, samples, rate in steps of 25 Hz)."""
SOUND_RATE_STEP_HZ: Final = 25

_SYNC: Final = b"\xfe\xd0"
_HEADER: Final = struct.Struct("<2sBBH")
_CHECKED_HEADER: Final = struct.Struct(_HEADER.format + "H")
_HEADER_BYTES: Final = _CHECKED_HEADER.size
_CRC_BYTES: Final = 4
_CRC_RESIDUE: Final = 0x2144DF1C
"""The CRC-32 of any bytes that end in their own, and of no others."""
# Bytes missing from a frame put the next one inside it, so a failed frame is searched again. The
# bound keeps a stream made of nothing but headers from costing a whole frame's CRC for each.
_MAX_SEARCHES_AGAIN: Final = 8


class Kind(IntEnum):
    """The types of frame."""

    IDENTIFY = 0x01
    CONFIGURE = 0x02
    START = 0x03
    STOP = 0x04
    IDENTITY = 0x81
    RESULT = 0x82
    IQ = 0x83
    MARK = 0x84
    FAULT = 0x85
    SOUND = 0x86
    UNAVAILABLE = 0x87


def frame(kind: int, payload: bytes = b"") -> bytes:
    """The bytes on the wire for one frame."""
    if len(payload) > MAX_PAYLOAD_BYTES:
        raise ValueError(f"a payload has at most {MAX_PAYLOAD_BYTES} bytes, not {len(payload)}")
    header = _HEADER.pack(_SYNC, VERSION, kind, len(payload))
    sent = header + crc_hqx(header, 0).to_bytes(2, "little") + payload
    return sent + zlib.crc32(sent).to_bytes(_CRC_BYTES, "little")


def sound_frame(sequence: int, rate_hz: int, pcm: bytes) -> bytes:
    """A SOUND frame of little-endian 16-bit samples, the first of which is number `sequence`."""
    header = SIGNAL_HEADER.pack(sequence % 2**32, len(pcm) // 2, rate_hz // SOUND_RATE_STEP_HZ)
    return frame(Kind.SOUND, header + pcm)


class Deframer:
    """Finds the frames in a stream, in either direction."""

    def __init__(self) -> None:
        self.foreign_version: int | None = None
        """The version of the latest intact frame, if it is not ours."""
        self._held = bytearray()
        self._failures = 0

    def feed(self, data: bytes) -> tuple[list[tuple[int, bytes]], int]:
        """The (kind, payload) of each frame that `data` completes, and the number dropped."""
        held = self._held
        frames: list[tuple[int, bytes]] = []
        if held:
            held += data
            consumed, dropped = self._scan(held, frames)
            del held[:consumed]
        else:
            consumed, dropped = self._scan(bytes(data), frames)
            held += data[consumed:]
        return frames, dropped

    def _scan(self, stream: bytes | bytearray, frames: list[tuple[int, bytes]]) -> tuple[int, int]:
        dropped = position = 0
        while (start := stream.find(_SYNC, position)) >= 0:
            body = start + _HEADER_BYTES
            if body > len(stream):
                return start, dropped
            position = start + len(_SYNC)
            _, version, kind, length, check = _CHECKED_HEADER.unpack_from(stream, start)
            if crc_hqx(stream[start : body - 2], 0) != check:
                continue
            end = body + length
            if end + _CRC_BYTES > len(stream):
                return start, dropped
            if zlib.crc32(stream[start : end + _CRC_BYTES]) == _CRC_RESIDUE:
                self.foreign_version = None if version == VERSION else version
                if version == VERSION:
                    frames.append((kind, bytes(stream[body:end])))
                self._failures = 0
            else:
                dropped += 1
                self._failures = (self._failures + 1) % _MAX_SEARCHES_AGAIN
                if self._failures:
                    continue
            position = end + _CRC_BYTES
        return max(position, len(stream) - 1), dropped
