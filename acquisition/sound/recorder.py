"""A bed's raw signal, as WAV files that `fetoscope rate` reads.

The header is brought up to date with every write, so a file is whole after a crash. Recording
is a convenience and monitoring is not: a failure is noted and retried, and never raised.
"""

import contextlib
import itertools
import re
import wave
from datetime import UTC, datetime
from pathlib import Path
from typing import Final

import numpy as np
from numpy.typing import NDArray

_FILE_S: Final = 3600
"""The whole board fills 0.9 GB in an hour, and WAV ends at 4 GB."""
_FILE_BYTES: Final = 2**31 - 2**24
_RETRY_S: Final = 30


class RawRecorder:
    """Writes NAME-20260131T120000Z.wav in `folder`: I/Q as 16-bit counts, sound as 32-bit."""

    def __init__(self, folder: Path, name: str = "") -> None:
        self.error: str | None = None
        self._folder = folder
        self._name = re.sub(r"[^\w-]+", "_", name)[:48] or "doppler"
        self._open = contextlib.ExitStack()
        self._file: wave.Wave_write | None = None
        self._room = 0
        self._wait_s = 0.0

    def write(self, block: NDArray[np.int16] | NDArray[np.float32], rate_hz: int) -> None:
        """Append I/Q counts, or sound with full scale at 1. Close first if the format changes."""
        self._wait_s -= len(block) / rate_hz
        if self._wait_s > 0 or not len(block):
            return
        counts: NDArray[np.generic] = block
        if block.dtype.kind == "f":
            scaled = np.nan_to_num(block.astype(np.float64)).clip(-1, 1) * 2.0**31
            counts = np.minimum(np.rint(scaled), 2**31 - 1).astype(np.int32)
        if self._room <= 0:
            self.close()
        try:
            self._file = self._file or self._start(counts[0].size, counts.itemsize, rate_hz)
            self._file.writeframes(counts.tobytes())
        except OSError as error:
            self.close()
            self._note(error)
            self._wait_s = _RETRY_S
        else:
            self._room -= len(block)
            self.error = None

    def close(self) -> None:
        """End the file; the next write starts another."""
        self._file = None
        try:
            self._open.close()
        except OSError as error:
            self._note(error)

    def _note(self, error: OSError) -> None:
        self.error = f"cannot record to {self._folder}: {error.strerror or error}"

    def _start(self, channels: int, width: int, rate_hz: int) -> wave.Wave_write:
        self._folder.mkdir(parents=True, exist_ok=True)
        stem = f"{self._name}-{datetime.now(UTC):%Y%m%dT%H%M%SZ}"
        paths = (self._folder / f"{stem}{f'_{n:03}' if n else ''}.wav" for n in itertools.count())
        path = next(path for path in paths if not path.exists())
        stream = self._open.enter_context(path.open("xb"))
        file = self._open.enter_context(wave.Wave_write(stream))
        file.setparams((channels, width, rate_hz, 0, "NONE", ""))
        self._room = min(_FILE_S * rate_hz, _FILE_BYTES // (channels * width))
        return file
