"""What a ward costs its station, beside what the analysis alone costs.

python -m benchmarks.ward.load 10 100 500
python -m benchmarks.ward.load 2000 --one-core
python -m benchmarks.ward.load 64 --boards
"""

import argparse
import statistics
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

from acquisition.samples import Samples
from api.server.process import raise_file_limit
from benchmarks.ward import probe
from benchmarks.ward.rig import (
    Station,
    bed_tables,
    cpu_s,
    fill_archive,
    running,
    wait_for,
    wiring_of,
)
from firmware_sim.physiology import load_scenario, simulate
from firmware_sim.ward import SimulatedWard
from monitor.analysis.pipeline import Pipeline


class AnalysisAlone:
    """One bed with full windows, fed in a tight loop with no sockets or archive.

    A shared host's speed changes from minute to minute, so this is timed in turns with the station.
    """

    def __init__(self) -> None:
        self._samples = simulate(load_scenario("healthy"), 0, 7200).samples
        self._pipeline, self._first = Pipeline(), 14400
        self._pipeline.push(self._samples[: self._first])
        self.costs_s: list[float] = []
        """CPU seconds for a bed-second, at each turn."""

    def take_turn(self) -> None:
        """A minute of trace, after half a minute to warm the processor's caches."""
        self._push(30)
        began = time.thread_time()
        self._push(60)
        self.costs_s.append((time.thread_time() - began) / 60)

    def _push(self, seconds: int) -> None:
        for _ in range(seconds):
            self._pipeline.push(self._samples[self._first : self._first + 4])
            self._first = self._first + 4 if self._first + 4 < len(self._samples) else 0


def start_devices(
    beds: int, boards: bool, held: ExitStack
) -> tuple[dict[str, tuple[str, str]], list[Samples]]:
    if boards:
        devices = held.enter_context(SimulatedWard(beds, boards=beds, transducers=4))
        return wiring_of(devices), [devices.history(bed) for bed in range(beds)]
    monitors = probe.labours(beds)
    return held.enter_context(probe.playing(monitors)), [each.history for each in monitors]


def measure(beds: int, boards: bool, seconds: float, one_core: bool) -> None:
    with tempfile.TemporaryDirectory() as folder, ExitStack() as held:
        wiring, histories = start_devices(beds, boards, held)
        station = Station(Path(folder), bed_tables(wiring))
        command = ("taskset", "--cpu-list", 0) * one_core + station.command
        fill_archive(station.data, histories)
        alone = AnalysisAlone()
        with running(*command) as process:
            wait_for(lambda: station.live(beds), every_s=1)
            time.sleep(15)
            since_s, lag_s = station.lengths_s(), 0.0
            began, used_s = time.monotonic(), cpu_s(process)
            while time.monotonic() - began < seconds:
                time.sleep(1)
                alone.take_turn()
                lag_s = max(lag_s, station.metric("analysis_lag_seconds"))
            took_s = time.monotonic() - began
            cores = (cpu_s(process) - used_s) / took_s
            until_s, baseline_s = station.lengths_s(), statistics.mean(alone.costs_s)
            pace = min(until_s[bed] - since_s[bed] for bed in since_s) / took_s
            full = sum(b["indices"]["fft_peak_count"] is not None for b in station.get("/beds"))
            print(
                f"{beds} {'boards' if boards else 'monitors'}: {cores:.2f} cores,"
                f" {cores / beds * 1e3:.2f} ms a bed-second"
                f" ({cores / beds / baseline_s:.1f} x the analysis alone,"
                f" at {baseline_s * 1e6:.0f} us),"
                f" {process.memory_info().rss / 1e6:.0f} MB, worst lag {lag_s:.2f} s,"
                f" slowest bed at {pace:.2f} x real time, {full} with a full 50 min window,"
                f" {station.missing(since_s, until_s)} samples lost",
                flush=True,
            )
            process.kill()
        began = time.monotonic()
        with running(*command):
            wait_for(lambda: station.watching(beds), every_s=0.5)
            watched_s = time.monotonic() - began
            wait_for(lambda: station.watching(beds) and not station.metric("waiting_beds"))
            print(
                f"After kill -9, every bed was recorded and its rate limits judged in"
                f" {watched_s:.1f} s, and wholly analysed in {time.monotonic() - began:.1f} s",
                flush=True,
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("beds", type=int, nargs="+")
    parser.add_argument("--boards", action="store_true", help="Doppler boards of 20 gates")
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--one-core", action="store_true", help="confine the station to one")
    options = parser.parse_args()
    raise_file_limit()
    for beds in options.beds:
        measure(beds, options.boards, options.seconds, options.one_core)


if __name__ == "__main__":
    main()
