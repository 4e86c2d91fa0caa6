"""Ground truth as files, to score a station or another program against."""

import csv
import math
from dataclasses import astuple, fields
from pathlib import Path

import numpy as np

from acquisition.samples import RATE_HZ
from firmware_sim.physiology.truth import ARRAYS, TrueEvent, Truth


def write_truth(truth: Truth, path: Path, start_s: float = 0) -> Path:
    """Write a row a sample to `path`, and the events beside it; returns where those went.

    Times count from the first sample, which is `start_s` into its scenario.
    """
    columns = [np.arange(len(truth)) / RATE_HZ, *(getattr(truth, name) for name in ARRAYS)]
    with path.open("w", newline="", encoding="utf-8") as file:
        table = csv.writer(file)
        table.writerow(["time_s", *ARRAYS])
        table.writerows(map(_cell, row) for row in zip(*columns, strict=True))
    events_path = path.with_suffix(".events.csv")
    with events_path.open("w", newline="", encoding="utf-8") as file:
        table = csv.writer(file)
        table.writerow(field.name for field in fields(TrueEvent))
        for event in truth.events:
            from_s, to_s, kind, name, size, fetus = astuple(event)
            table.writerow(
                [_cell(from_s - start_s), _cell(to_s - start_s), kind, name, _cell(size), fetus]
            )
    return events_path


def _cell(value: float) -> str:
    return "" if math.isnan(value) else f"{value:.2f}".rstrip("0").rstrip(".")
