"""Fill a trace's gaps and artefacts, as the complexity thesis does before any spectrum.

A Fourier transform needs every sample, so this is the one place where missing signal is made up.
The result is for spectra only: it is never shown, stored or given to an alert limit.
"""

from typing import Any, Final, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dsp._compiler import compiled, compiled_inside

Floats: TypeAlias = NDArray[np.float64]

RATE_HZ: Final = 4.0

# The thesis, chapter 5, "Signal Processing".
LOWEST_BPM: Final = 60.0
HIGHEST_BPM: Final = 200.0
LARGEST_JUMP_BPM: Final = 25.0
INTERPOLATE_UNDER_S: Final = 2.0


def clean_trace(fhr_bpm: ArrayLike, rate_hz: float = RATE_HZ) -> Floats:
    """Fill every gap and artefact of a trace, so that its spectrum can be taken.

    A sample is an artefact if it is missing, under 60 or over 200 bpm, or more than 25 bpm from the
    one before. Runs under 2 s are interpolated; a longer one is replaced by the stretch of equal
    length before it. The thesis leaves the start of a trace open. Here, if too little comes before
    a run, what there is is repeated, and a run at the very start takes the stretch after it.

    Args:
        fhr_bpm: The heart rate in bpm, of shape (N,). NaN or 0 is a gap.
        rate_hz: The sampling rate, above 0.

    Returns:
        A filled copy, rounded to whole bpm. It is all NaN when the trace has no usable sample.

    Examples:
        >>> clean_trace([140, 140, float("nan"), 146, 146])
        array([140., 140., 143., 146., 146.])

    References:
        On the prediction of fetal acidemia: a spectral analysis-based approach. Chapter 5 of the
        thesis described under "Published methods" in the manual.
    """
    trace = np.array(fhr_bpm, dtype=np.float64)
    if trace.ndim != 1:
        raise ValueError(f"fhr_bpm must be one-dimensional, not of shape {trace.shape}")
    if not rate_hz > 0:
        raise ValueError(f"rate_hz must be positive, not {rate_hz}")
    fill_artefacts(trace, float(INTERPOLATE_UNDER_S * rate_hz))
    return trace


@compiled()
def fill_artefacts(trace: Floats, interpolate_under: float) -> int:
    """Clean `trace` in place, and return how many of its samples were sound."""
    usable = np.empty(len(trace), np.bool_)
    for i in range(len(trace)):
        usable[i] = is_usable(trace[i], trace[i - 1] if i else np.nan)
    sound = fill_runs(trace, trace, usable, interpolate_under)
    for i in range(len(trace)):
        trace[i] = np.floor(trace[i] + 0.5) if sound else np.nan
    return sound


@compiled_inside()
def is_usable(rate_bpm: float, before_bpm: float) -> bool:
    """Whether a sample is no artefact. `before_bpm` is the one before it, or NaN."""
    jumped = abs(rate_bpm - before_bpm) > LARGEST_JUMP_BPM
    return (rate_bpm >= LOWEST_BPM) & (rate_bpm <= HIGHEST_BPM) & (not jumped)


@compiled_inside()
def fill_runs(
    cleaned: NDArray[Any], trace: Floats, usable: NDArray[Any], interpolate_under: float
) -> int:
    """Fill each run that is not `usable` in `cleaned`, a copy of `trace` that may be rounded.

    Returns how many samples were usable. With none, it leaves `cleaned` as it is.
    """
    first = last = -1
    sound = i = 0
    while i < len(trace):
        start = i
        while i < len(trace) and usable[np.uintp(i)]:
            i += 1
        if i > start:
            if first < 0:
                first = start
            elif start - last - 1 < interpolate_under:
                before, rise = trace[last], trace[start] - trace[last]
                for j in range(last + 1, start):
                    cleaned[j] = np.floor(before + rise * (j - last) / (start - last) + 0.5)
            else:
                _repeat(cleaned, first, last + 1, start)
            last, sound = i - 1, sound + i - start
        i += 1
    if sound:
        _repeat(cleaned, first, last + 1, len(trace))
        lag = min(first, len(trace) - first)
        for j in range(first - 1, -1, -1):
            cleaned[j] = cleaned[j + lag]
    return sound


@compiled_inside()
def _repeat(trace: NDArray[Any], first: int, start: int, stop: int) -> None:
    lag = min(stop - start, start - first)
    for j in range(start, stop):
        trace[np.uintp(j)] = trace[np.uintp(j - lag)]
