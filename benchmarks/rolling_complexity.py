"""Cost of a window of `dsp.rolling_complexity`, beside antropy's SampEn and pyunicorn's length.

Run `FETOSCOPE_DATA=... python -m benchmarks.rolling_complexity`. It uses the first 30 min of three
CTU-UHB labours, which have no gap, and one of them with values that are not rounded. Then it times
other values, windows and hops, and a day.
"""

import os
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from antropy import sample_entropy
from numpy.typing import NDArray
from pyunicorn.timeseries import RecurrencePlot

from acquisition.recordings import read_recording
from dsp.complexity.rolling import rolling_complexity

EVERY = 50
"""The peers are timed on every 50th window."""


def _median_s(work: Callable[[], object]) -> float:
    times = []
    for _ in range(3):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return float(np.median(times))


def _window_us(x: NDArray[np.float64], window: int = 720, hop: int = 2) -> float:
    windows = len(rolling_complexity(x, window, hop).sampen)
    return _median_s(lambda: rolling_complexity(x, window, hop)) / windows * 1e6


def _sampens(windows: NDArray[np.float64]) -> list[float]:
    return [sample_entropy(each, 2, float(0.15 * each.std())) for each in windows]


def _lengths(windows: NDArray[np.float64]) -> list[float]:
    plot = partial(RecurrencePlot, dim=2, tau=1, metric="supremum", silence_level=3)
    return [plot(each, threshold=0.15 * each.std()).average_diaglength(2) for each in windows]


def _compare(name: str, x: NDArray[np.float64]) -> None:
    ours = rolling_complexity(x)
    windows = np.lib.stride_tricks.sliding_window_view(x, 720)[:: 2 * EVERY].copy()
    error = max(
        np.abs(ours.sampen[::EVERY] - _sampens(windows)).max(),
        np.abs(ours.mean_diagonal_length[::EVERY] - _lengths(windows)).max(),
    )
    our_us = _window_us(x)
    antropy_us = _median_s(lambda: _sampens(windows)) / len(windows) * 1e6
    pyunicorn_us = _median_s(lambda: _lengths(windows)) / len(windows) * 1e6
    print(
        f"{name:17} both {our_us:5.2f} us   antropy {antropy_us:5.0f} us "
        f"({antropy_us / our_us:4.0f} x)   pyunicorn {pyunicorn_us:5.0f} us   error {error:.0e}"
    )


def _time_other_inputs(quarters: NDArray[np.float64], unquantised: NDArray[np.float64]) -> None:
    sample = np.arange(len(quarters))
    inputs = {
        "whole bpm": quarters.round(),
        "hundredths": unquantised.round(2),
        "ms": 60_000 / quarters,
        "decelerations": unquantised - 60 * np.sin(sample * np.pi / 900) ** 20,
        "flat stretches": np.where(sample % 2400 < 900, 140.1, unquantised),
        "40 % lost": np.where(sample % 50 < 20, np.nan, unquantised),
        "24 h": np.tile(quarters, 48),
        "24 h unquantised": np.tile(unquantised, 48),
    }
    for name, x in inputs.items():
        print(f"{name:17} both {_window_us(x):5.2f} us")
    for window, hop in ((60, 1), (720, 40), (720, 360), (4800, 2)):
        print(
            f"window {window:4}, hop {hop:3}: quarters {_window_us(quarters, window, hop):6.2f} us"
            f"   unquantised {_window_us(unquantised, window, hop):6.2f} us"
        )


def main() -> None:
    if not (folder := os.environ.get("FETOSCOPE_DATA")):
        raise SystemExit("set FETOSCOPE_DATA to the folder that holds ctu-uhb")
    traces = {
        name: read_recording(Path(folder, "ctu-uhb", name)).trace.fhr1_bpm[:7200]
        for name in ("1010", "1035", "1036")
    }
    for name, x in traces.items():
        _compare(name, x)
    jittered = traces["1010"] + np.random.default_rng(0).normal(0, 0.1, 7200)
    _compare("1010 unquantised", jittered.astype(np.float32).astype(np.float64))
    _time_other_inputs(traces["1010"], jittered)


if __name__ == "__main__":
    main()
