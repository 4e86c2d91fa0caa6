"""How fast a ward's traces are made whole after its broker has been down.

python -m benchmarks.ward.catch_up
"""

import argparse
import sqlite3
import tempfile
import time
from contextlib import ExitStack, closing
from pathlib import Path

import psutil

from api.server.process import raise_file_limit
from benchmarks.ward import rig
from benchmarks.ward.latency import broker_command, start_nodes
from firmware_sim.ward import SimulatedWard


def spooled(folder: Path) -> int:
    total = 0
    for file in folder.glob("*/spool.db"):
        with closing(sqlite3.connect(file)) as db:
            total += db.execute("SELECT count(*) FROM parcels").fetchone()[0]
    return total


def steady_cost(station: psutil.Process, broker: psutil.Process, beds: int) -> None:
    nodes = [child for child in psutil.Process().children() if "node" in child.cmdline()]
    parts = {"station": [station], "broker": [broker], "nodes": nodes}
    before = {name: sum(map(rig.cpu_s, group)) for name, group in parts.items()}
    time.sleep(30)
    for name, group in parts.items():
        cost_ms = (sum(map(rig.cpu_s, group)) - before[name]) / 30 / beds * 1e3
        size_mb = max(process.memory_info().rss for process in group) / 1e6
        print(f"{name}: {cost_ms:.2f} ms a bed-second, {size_mb:.0f} MB")


def measure(folder: Path, beds: int, outage_s: float, held: ExitStack) -> None:
    port = rig.free_port()
    bus, broker = f'[bus]\nurl = "nats://127.0.0.1:{port}"\n', broker_command(folder, port)
    station = rig.Station(folder, bus)
    devices = held.enter_context(SimulatedWard(beds, boards=0))
    rig.fill_archive(station.data, map(devices.history, range(beds)), node="n0")
    with rig.running(*broker, announces=False) as server:
        start_nodes(folder, bus, rig.wiring_of(devices), held)
        process = held.enter_context(rig.running(*station.command))
        rig.wait_for(lambda: station.live(beds), every_s=1)
        time.sleep(20)
        steady_cost(process, server, beds)
        since_s = station.lengths_s()
    down = time.monotonic()
    rig.wait_for(lambda: station.metric("connected_beds") == 0)
    print(f"Every bed showed as offline after {time.monotonic() - down:.1f} s")
    time.sleep(max(0, outage_s - (time.monotonic() - down)))
    held.enter_context(rig.running(*broker, announces=False))
    back = time.monotonic()
    rig.wait_for(lambda: station.metric("connected_beds") == beds)
    print(f"Every bed was live again after {time.monotonic() - back:.1f} s")
    until_s, watched = station.lengths_s(), dict(list(since_s.items())[:: max(1, beds // 10)])
    rig.wait_for(lambda: spooled(folder) < beds and not station.missing(watched, until_s), 900, 1)
    took_s = time.monotonic() - back
    print(
        f"{outage_s:.0f} s of {beds} beds were filled in after {took_s:.0f} s:"
        f" {outage_s * beds / took_s:.0f} bed-seconds a second, {outage_s / took_s:.1f} x real"
        f" time, {station.missing(since_s, until_s)} samples lost"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beds", type=int, default=500)
    parser.add_argument("--outage-s", type=float, default=120)
    options = parser.parse_args()
    raise_file_limit()
    with tempfile.TemporaryDirectory() as folder, ExitStack() as held:
        measure(Path(folder), options.beds, options.outage_s, held)


if __name__ == "__main__":
    main()
