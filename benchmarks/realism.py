"""Simulated traces beside real labours: `python -m benchmarks.realism [PLOT.png]`.

Each figure is taken over 3-minute windows with no gap, from the first 40 minutes of every CTU-UHB
record with a pH above 7.15, by plain formulas that are the same for both.
"""

import os
import re
import sys
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import dsp
from acquisition.recordings import read_recording
from acquisition.samples import RATE_HZ, Samples
from firmware_sim.physiology import load_scenario, simulate

WINDOW = 180 * RATE_HZ
SPAN = 2400 * RATE_HZ
SIMULATED = {"healthy": 0, "variable-decelerations": 0, "late-decelerations": 0, "hypoxia": 5000}
MEASURES = ("STV, ms", "SampEn", "Bandwidth, bpm", "Held samples", "Mean step, bpm")


def describe(window_bpm: NDArray[np.float64]) -> tuple[float, ...]:
    epochs_ms = (60_000 / window_bpm).reshape(-1, 15).mean(axis=1)
    steps_bpm = np.abs(np.diff(window_bpm))
    return (
        float(np.abs(np.diff(epochs_ms)).mean()),
        dsp.sample_entropy(window_bpm),
        float(np.median(np.ptp(window_bpm.reshape(3, -1), axis=1))),
        float(np.mean(steps_bpm == 0)),
        float(steps_bpm.mean()),
    )


def report(name: str, traces: list[Samples]) -> None:
    rates = [trace.fhr1_bpm[: len(trace) // WINDOW * WINDOW] for trace in traces]
    windows = np.concatenate(rates).reshape(-1, WINDOW)
    rows = np.array([describe(each) for each in windows if np.isfinite(each).all()], dtype=float)
    cells = (f"{b:.2f} ({a:.2f}-{c:.2f})" for a, b, c in np.nanpercentile(rows, (10, 50, 90), 0).T)
    print(f"| {name} | {len(rows)} | {' | '.join(cells)} |")


def plot(real: list[Samples], simulated: dict[str, list[Samples]], path: str) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(20, 11), layout="constrained")
    clearest = [trace for trace in real if np.isnan(trace.fhr1_bpm).mean() < 0.02]
    rows = figure.subplots(len(simulated), 2, sharey=True)
    for pair, labour, (name, traces) in zip(rows, clearest, simulated.items(), strict=False):
        for axes, title, trace in zip(pair, ("CTU-UHB", name), (labour, traces[0]), strict=True):
            minutes = np.arange(len(trace)) / RATE_HZ / 60
            axes.plot(minutes, trace.fhr1_bpm, minutes, trace.toco / 2, linewidth=0.6)
            axes.set(title=title, ylim=(0, 200))
            axes.grid(alpha=0.3)
    figure.savefig(path)


def main() -> None:
    if "FETOSCOPE_DATA" not in os.environ:
        sys.exit("set FETOSCOPE_DATA to the folder of real recordings")
    real = [
        read_recording(header).samples[:SPAN]
        for header in sorted(Path(os.environ["FETOSCOPE_DATA"], "ctu-uhb").glob("*.hea"))
        if float(re.findall(r"#pH\s+(\S+)", header.read_text())[0]) > 7.15
    ]
    simulated = {
        name: [simulate(load_scenario(name), seed, 2400, start_s).samples for seed in range(30)]
        for name, start_s in SIMULATED.items()
    }
    print(f"| Median (10th-90th centile) | Windows | {' | '.join(MEASURES)} |")
    for name, traces in ({"CTU-UHB": real} | simulated).items():
        report(name, traces)
    if sys.argv[1:]:
        plot(real, simulated, sys.argv[1])


if __name__ == "__main__":
    main()
