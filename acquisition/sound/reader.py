"""WAV and FLAC, a block at a time, so that a day's recording takes no more memory than a second's.

The number of channels says what a file holds: one or two are sound, and four or more are I/Q
pairs, gate by gate.
"""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Final, Self

import numpy as np
from numpy.typing import NDArray

MAX_CHANNELS: Final = 120
"""The whole board: 12 transducers, 5 depths, I and Q."""
_BLOCK_VALUES: Final = 1 << 17
_LIMIT: Final = 1e12
"""Keeps a corrupt floating-point sample from overflowing when it is squared."""


class SoundError(ValueError):
    """The file cannot be read as Doppler signal; the message names it and says why."""


class SoundReader:
    """An open file. Use it as a context manager."""

    def __init__(self, path: Path) -> None:
        import soundfile

        self._path = path
        try:
            self._stream = path.open("rb")
        except OSError as error:
            raise SoundError(f"{path}: {error.strerror}") from error
        try:
            # By descriptor, so that the format is taken from the content and never the suffix.
            self._file = soundfile.SoundFile(self._stream.fileno(), closefd=False)
        except soundfile.LibsndfileError as error:
            self._stream.close()
            raise SoundError(f"{path}: not a WAV or FLAC file ({error.error_string})") from error
        self.rate_hz: int = self._file.samplerate
        self.channels: int = self._file.channels
        if self.channels > 2 and (self.channels % 2 or self.channels > MAX_CHANNELS):
            self.__exit__()
            raise SoundError(
                f"{path}: has {self.channels} channels; sound has 1 or 2, "
                f"and I/Q an even number from 4 to {MAX_CHANNELS}"
            )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()
        self._stream.close()

    @property
    def gates(self) -> int:
        """The number of I/Q pairs; 0 for sound."""
        return self.channels // 2 if self.channels > 2 else 0

    def blocks(self) -> Iterator[NDArray[np.float32]]:
        """Blocks of (samples, channels), with 0 for whatever is not a number.

        Floating-point files come at any scale, so the first sound is brought to about that of
        16-bit counts. The factor is a power of two, which changes no digit.
        """
        shift = None
        while len(block := self._read()):
            np.nan_to_num(block, copy=False, posinf=0, neginf=0)
            if shift is None and block.any():
                shift = 10 - math.frexp(np.percentile(np.abs(block[block != 0]), 90))[1]
            with np.errstate(over="ignore"):
                yield np.ldexp(block, shift or 0).clip(-_LIMIT, _LIMIT).astype(np.float32)

    def _read(self) -> NDArray[np.float64]:
        import soundfile

        try:
            return np.asarray(self._file.read(_BLOCK_VALUES // self.channels, always_2d=True))
        except soundfile.LibsndfileError as error:
            raise SoundError(f"{self._path}: damaged ({error.error_string})") from error
