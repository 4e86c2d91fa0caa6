"""A recording as CSV: a row each 250 ms, an empty cell for a gap, and only numbers and dates."""

from datetime import timedelta
from pathlib import Path
from typing import Final

import numpy as np

from acquisition.recordings.recording import Recording
from acquisition.samples import CHANNELS, RATE_HZ

FLAGS_COLUMN: Final = "fetoscope_flags_v1"
_ROWS_AT_ONCE: Final = 14_400


def write_csv(recording: Recording, path: Path) -> None:
    """Columns: time_s, the timestamp if the start is known, the channels present, any flags."""
    samples, start, present = recording.samples, recording.start, recording.channels_present
    flagged = bool(samples.flags.any())
    names = ["time_s", *["timestamp"] * bool(start)]
    names += [name if name == "toco" else f"{name}_bpm" for name in present]
    with path.open("w", encoding="ascii", newline="") as file:
        file.write(",".join(names + [FLAGS_COLUMN] * flagged) + "\n")
        for first in range(0, len(samples), _ROWS_AT_ONCE):
            part = samples[first : first + _ROWS_AT_ONCE]
            times_s = [(first + row) / RATE_HZ for row in range(len(part))]
            columns = [[f"{time_s:.2f}" for time_s in times_s]]
            if start:
                stamps = (start + timedelta(seconds=time_s) for time_s in times_s)
                columns.append([stamp.isoformat(timespec="milliseconds") for stamp in stamps])
            for name in present:
                values = np.round(part.values[CHANNELS.index(name)], 4).tolist()
                columns.append([f"{value:.10g}" if value == value else "" for value in values])
            if flagged:
                columns.append([str(flags) for flags in part.flags.tolist()])
            file.writelines(",".join(row) + "\n" for row in zip(*columns, strict=True))
