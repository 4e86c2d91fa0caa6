"""Recordings with a `labels.csv` beside them, and scores pooled over them."""

import csv
import math
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Final

import numpy as np
from numpy.typing import NDArray

from acquisition.recordings import find_recordings, read_recording
from acquisition.samples import RATE_HZ, Samples
from dsp.parameters import read_parameters
from monitor.analysis.results import TraceEvent
from monitor.analysis.shapes import STEP_SAMPLES, ShapeTracker
from monitor.scoring.figure import Figure

_RESAMPLES: Final = 2000


@dataclass(frozen=True, slots=True, eq=False)
class Labelled:
    """A trace, and for each kind of label its (start_s, end_s) spans."""

    trace: Samples
    spans: dict[str, list[tuple[float, float]]]

    def mask(self, kind: str) -> NDArray[np.bool_]:
        """Which samples have a label of this kind."""
        return covered(self.spans[kind], len(self.trace))


def covered(spans: Sequence[tuple[float, float]], count: int) -> NDArray[np.bool_]:
    """Which of `count` samples lie in the spans."""
    mask = np.zeros(count, np.bool_)
    for start_s, end_s in spans:
        mask[round(start_s * RATE_HZ) : round(end_s * RATE_HZ)] = True
    return mask


def read_labelled(folder: Path, column: str, kinds: Collection[str]) -> Iterator[Labelled]:
    """Each recording in `folder`, by name, with the labels whose `column` is one of `kinds`.

    Raises ValueError for labels that cannot be read, or that name a recording that is not there.
    """
    table = folder / "labels.csv"
    paths = {path.name: path for path in sorted(find_recordings(folder)) if path != table}
    if not paths:
        raise ValueError(f"{folder} holds no recordings")
    spans: dict[str, dict[str, list[tuple[float, float]]]]
    spans = {name: {kind: [] for kind in kinds} for name in paths}
    for line, (name, kind, start, end) in _rows(table, ("file", column, "start_s", "end_s")):
        if name not in paths:
            raise ValueError(f"{table}, line {line}: there is no recording named {name!r}")
        if kind.lower() not in kinds:
            raise ValueError(f"{table}, line {line}: {kind!r} is not one of {', '.join(kinds)}")
        try:
            span = float(start), float(end)
        except ValueError:
            span = math.nan, math.nan
        if not 0 <= span[0] <= span[1] < math.inf:
            raise ValueError(f"{table}, line {line}: {start!r} to {end!r} is not a span in seconds")
        spans[name][kind.lower()].append(span)
    for name, path in paths.items():
        yield Labelled(read_recording(path).trace, spans[name])


def _rows(table: Path, columns: Sequence[str]) -> Iterator[tuple[int, list[str]]]:
    try:
        data = table.read_bytes()
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        rows = [[cell.strip() for cell in row] for row in csv.reader(text.splitlines())]
    except (OSError, UnicodeError, csv.Error) as error:
        raise ValueError(f"{table} cannot be read: {error}") from error
    filled = [(line, row) for line, row in enumerate(rows, 1) if any(row)]
    header = [name.lower() for name in filled[0][1]] if filled else []
    if any(header.count(name) != 1 for name in columns):
        raise ValueError(f"{table} needs the comma-separated columns {', '.join(columns)}")
    for line, row in filled[1:]:
        if len(row) != len(header):
            raise ValueError(f"{table}, line {line}: {len(row)} cells under {len(header)} columns")
        yield line, [row[header.index(name)] for name in columns]


def track(
    trace: Samples, tracker: ShapeTracker, watch: Callable[[], None] = lambda: None
) -> list[TraceEvent]:
    """The events that a new `tracker` gives for a whole trace. `watch` is called at each step."""
    events: list[TraceEvent] = []
    stepped = len(trace) - len(trace) % STEP_SAMPLES
    for start in range(0, stepped, STEP_SAMPLES):
        events += tracker.step(trace[start : start + STEP_SAMPLES])
        watch()
    return [*events, *tracker.recent_events(trace[stepped:])]


def pooled(key: str, label: str, counts: Sequence[tuple[int, int]], note: str = "") -> Figure:
    """The ratio of the sums of each recording's two counts, with an interval over recordings."""
    table = np.array(counts, np.float64).reshape(-1, 2)
    part, whole = table.sum(axis=0)
    if not whole:
        return Figure(key, label, None, note="nothing is labelled for it")
    draws = np.random.default_rng(0).integers(len(table), size=(_RESAMPLES, len(table)))
    sums = table[draws].sum(axis=1)
    sums = sums[sums[:, 1] > 0]
    low, high = np.percentile(sums[:, 0] / sums[:, 1], [2.5, 97.5])
    return Figure(key, label, float(part / whole), (float(low), float(high)), note)


def recorded(figures: Sequence[Figure]) -> dict[str, float]:
    """Cross-validated figures as a parameter file keeps them."""
    kept = {}
    for figure in figures:
        if figure.value is not None and figure.interval:
            low, high = figure.interval
            kept |= {figure.key: figure.value, f"{figure.key}_low": low, f"{figure.key}_high": high}
    return kept


def beside_recorded(figures: Sequence[Figure], parameters: Path) -> tuple[Figure, ...]:
    """The shipped model's figures, then their cross-validated twins from its parameter file."""
    kept = read_parameters(parameters).validation
    twins = [
        Figure(
            f"{figure.key}_cross_validated",
            f"{figure.label}, cross-validated",
            kept[figure.key],
            (kept[f"{figure.key}_low"], kept[f"{figure.key}_high"]),
            f"as measured on {kept['recordings']:.0f} recordings when the model was fitted",
        )
        for figure in figures
        if figure.key in kept
    ]
    return (*figures, *twins)
