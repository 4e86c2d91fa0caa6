"""The `analyze` command as a user runs it: `python -m benchmarks.analyze FOLDER_OF_LABOURS`.

It times one labour and the whole folder, by the wall clock and in CPU time. Each cost of the
command is the median of three runs. Unless `--labours-only` is given, a day-long recording is then
set beside a tenth of one, both made of the folder's labours end to end. Start-up flatters that
ratio, so it is also taken inside one warm process.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from acquisition.recordings import Recording, find_recordings, read_recording, write_recording
from acquisition.samples import RATE_HZ, Samples

_HOURS = (2.4, 24)


class Cost(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_mb: float


def _analyze(*arguments: object) -> Cost:
    runs = [_analyze_once(*arguments) for _ in range(3)]
    return Cost(*map(statistics.median, zip(*runs, strict=True)))


def _analyze_once(*arguments: object) -> Cost:
    command = [sys.executable, "-m", "api.cli", "analyze", "--json", *map(str, arguments)]
    before = time.monotonic()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"{' '.join(command)} failed")
    return Cost(time.monotonic() - before, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def _show(label: str, cost: Cost) -> Cost:
    print(f"{label:<28}{cost.wall_s:7.2f} s wall {cost.cpu_s:7.2f} s CPU {cost.peak_mb:6.0f} MB")
    return cost


def _warm_ratio(joined: Samples) -> float:
    """The day against each of its own tenths, so that both sides analyse the same signal."""
    from monitor.research.analysis import analyse

    def cpu_s(samples: Samples) -> float:
        before = time.process_time()
        analyse(Recording(samples))
        return time.process_time() - before

    tenth = round(_HOURS[0] * 3600 * RATE_HZ)
    cpu_s(joined[:tenth])
    tenths_s = sum(cpu_s(joined[k * tenth : (k + 1) * tenth]) for k in range(10))
    return 10 * cpu_s(joined[: 10 * tenth]) / tenths_s


def _long_recordings(files: list[Path]) -> None:
    joined = Samples.join([read_recording(file).samples for file in files[:30]])
    if joined.duration_s < 86_400:
        raise SystemExit("the first 30 recordings do not make up a day")
    with tempfile.TemporaryDirectory() as scratch:
        for suffix, flags in (("hea", []), ("csv", []), ("hea", ["--all"])):
            costs: list[float] = []
            for hours in _HOURS:
                path = Path(scratch, f"recording.{suffix}")
                write_recording(Recording(joined[: round(hours * 3600 * RATE_HZ)]), path)
                if not costs:
                    _analyze_once(path, *flags)  # Any compiling happens here.
                label = f"{hours:.3g} h, .{suffix} {' '.join(flags)}"
                costs.append(_show(label, _analyze(path, *flags)).cpu_s)
            print(f"  24 h over 2.4 h: {costs[1] / costs[0]:.1f}")
    print(f"24 h over 2.4 h, without start-up: {_warm_ratio(joined):.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--labours-only", action="store_true")
    given = parser.parse_args()
    if not (files := find_recordings(given.folder)):
        raise SystemExit(f"there is no recording in {given.folder}")
    _analyze_once(files[0])  # Any compiling happens here.
    _show("one recording", _analyze(files[0]))
    _show(f"{len(files)} recordings", _analyze(given.folder))
    if not given.labours_only:
        _long_recordings(files)


if __name__ == "__main__":
    main()
