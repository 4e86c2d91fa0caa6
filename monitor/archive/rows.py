"""Samples and indices as rows of 16-bit words, the form in which they are stored and sent.

A word of all ones is "nothing": as a sample it is no signal, and as half of a float it is NaN.
A row of nothing was never written, so rows that arrive late or twice can be laid over one
another in any order.
"""

import struct
import zlib
from functools import reduce
from operator import itemgetter
from typing import Final, TypeAlias

import numpy as np
from numpy.typing import NDArray

from acquisition.samples import RATE_HZ, Flag, Samples

Rows: TypeAlias = NDArray[np.uint16]

NOTHING: Final = 0xFFFF
WORD: Final = np.dtype("<u2")
SAMPLE_WORDS: Final = 5
STEPS_PER_UNIT: Final = 100
"""Hundredths hold a monitor's quarters and halves, and WFDB's usual gain, exactly."""
_MOST: Final = NOTHING / STEPS_PER_UNIT
_SECOND: Final = struct.Struct(f"<{RATE_HZ * SAMPLE_WORDS}H")
_by_sample: Final = itemgetter(
    *(RATE_HZ * w + k for k in range(RATE_HZ) for w in range(SAMPLE_WORDS))
)
_DEFLATION: Final = 4
"""The usual level takes three times as long, to save a fiftieth."""


def blank(count: int, words: int = SAMPLE_WORDS) -> Rows:
    return np.full((count, words), NOTHING, dtype=WORD)


def from_samples(samples: Samples) -> Rows:
    if len(samples) == RATE_HZ:
        return _from_a_second(samples)
    rows = np.empty((len(samples), SAMPLE_WORDS), dtype=WORD)
    steps = np.fmin(samples.values * STEPS_PER_UNIT, NOTHING)  # It turns NaN into the other.
    rows[:, :4] = np.rint(np.maximum(steps, 0.0, out=steps), out=steps).T
    rows[:, 4] = np.where(samples.flags == Flag.NOT_RECEIVED, NOTHING, samples.flags)
    return rows


def _from_a_second(samples: Samples) -> Rows:
    """The same, for a monitor's block, on which NumPy's calls would cost more than their work."""
    steps = [
        round(x * STEPS_PER_UNIT) if 0 < x < _MOST else 0 if x <= 0 else NOTHING
        for channel in samples.values.tolist()
        for x in channel
    ]
    steps += [NOTHING if x == Flag.NOT_RECEIVED else x for x in samples.flags.tolist()]
    return np.ndarray((RATE_HZ, SAMPLE_WORDS), WORD, bytearray(_SECOND.pack(*_by_sample(steps))))


def to_samples(rows: Rows) -> Samples:
    steps, flags = np.ascontiguousarray(rows[:, :4].T), rows[:, 4].astype(WORD)
    values = steps / STEPS_PER_UNIT
    values[steps == NOTHING], flags[flags == NOTHING] = np.nan, Flag.NOT_RECEIVED
    return Samples(values, flags)


def from_floats(values: NDArray[np.float32]) -> Rows:
    bits = np.ascontiguousarray(values, dtype="<f4").view("<u4")
    return np.where(np.isfinite(values), bits, 0xFFFFFFFF).astype("<u4").view(WORD)


def to_floats(rows: Rows) -> NDArray[np.float32]:
    return np.ascontiguousarray(rows).view("<f4")


def written(rows: Rows) -> NDArray[np.bool_]:
    return np.asarray(reduce(np.bitwise_and, rows.T) != NOTHING)


def has_fetal_rate(rows: Rows) -> NDArray[np.bool_]:
    return np.asarray(rows[:, 0] & rows[:, 1] != NOTHING)


def joined(own: Rows, other: Rows) -> Rows:
    """One woman's samples from two beds: her own where they have a fetal rate, else the other's."""
    return np.where((written(other) & ~has_fetal_rate(own))[:, None], other, own)


def overlay(target: Rows, target_first: int, rows: Rows, first: int) -> None:
    """Copy the written rows that fall inside `target`. Each array starts at its own index."""
    begin = max(first, target_first)
    end = min(first + len(rows), target_first + len(target))
    if begin < end:
        part = rows[begin - first : end - first, : target.shape[1]]
        place = target[begin - target_first : end - target_first, : part.shape[1]]
        np.copyto(place, part, where=written(part)[:, None])


def from_bytes(data: bytes, count: int) -> Rows:
    return np.frombuffer(data, dtype=WORD).reshape(count, -1)


def pack(rows: Rows) -> bytes:
    """Each column's differences, deflated: a trace moves little from sample to sample."""
    steps = np.diff(rows.T, axis=1, prepend=np.uint16(0))
    return zlib.compress(steps.astype(WORD).tobytes(), _DEFLATION)


def unpack(data: bytes, count: int) -> Rows:
    steps = np.frombuffer(zlib.decompress(data), dtype=WORD).reshape(-1, count)
    return np.cumsum(steps, axis=1, dtype=WORD).T
