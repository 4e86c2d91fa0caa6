"""Memory and archive size over a sped-up 72 h, and the time to restart and to stop.

python -m benchmarks.ward.endurance soak
python -m benchmarks.ward.endurance restart

The soak's beds are half simulated monitors and, with FETOSCOPE_DATA set, half real labours
played in a loop, whose noise compresses less well.
"""

import argparse
import os
import signal
import tempfile
import time
from pathlib import Path

from benchmarks.ward import rig
from firmware_sim.ward import SimulatedWard

SPEED, HOURS = 1000, 72
RAW_MB_A_DAY = 86400 * 4 * 10 / 1e6


def soak(folder: Path) -> None:
    data = os.environ.get("FETOSCOPE_DATA")
    records = sorted(Path(data).resolve().glob("ctu-uhb/*.hea"))[:2] if data else []
    replay = '[[bed]]\nid = "{0.stem}"\ndevice = "replay"\nurl = "{0}"\nloop = true\nspeed = {1}\n'
    with SimulatedWard(2, SPEED, boards=0) as devices:
        tables = rig.bed_tables(rig.wiring_of(devices))
        station = rig.Station(folder, tables + "".join(replay.format(r, SPEED) for r in records))
        with rig.running(*station.command) as process:
            sizes_mb = []
            for hours in range(12, HOURS + 1, 12):
                goal_s = hours * 3600
                rig.wait_for(
                    lambda: min(station.lengths_s().values(), default=0) >= goal_s,  # noqa: B023
                    every_s=1,
                )
                sizes_mb.append(process.memory_info().rss / 1e6)
                print(f"{hours} h: {sizes_mb[-1]:.1f} MB", flush=True)
            bed_days = sum(station.lengths_s().values()) / 86400
    size_mb = sum(file.stat().st_size for file in station.data.iterdir()) / 1e6 / bed_days
    print(f"Memory at {HOURS} h is {sizes_mb[-1] / sizes_mb[0]:.3f} x that at 12 h")
    print(f"Archive: {size_mb:.2f} MB a bed-day, {size_mb / RAW_MB_A_DAY:.2f} x the bare samples")


def restart(folder: Path) -> None:
    beds, times_s = 32, []
    for hours in (0.01, 12):
        with SimulatedWard(beds, history_s=hours * 3600) as devices:
            (place := folder / str(hours)).mkdir()
            station = rig.Station(place, rig.bed_tables(rig.wiring_of(devices)))
            rig.fill_archive(station.data, map(devices.history, range(beds)))
            with rig.running(*station.command) as process:
                rig.wait_for(lambda: station.live(beds))  # noqa: B023
                process.kill()
            began = time.monotonic()
            with rig.running(*station.command) as process:
                rig.wait_for(lambda: station.live(beds), every_s=0.05)  # noqa: B023
                times_s.append(time.monotonic() - began)
                began = time.monotonic()
                process.send_signal(signal.SIGINT)
                process.wait()
                stop_s = time.monotonic() - began
    print(
        f"{beds} beds with 12 h episodes were live {times_s[1]:.1f} s after the restart,"
        f" {times_s[1] / times_s[0]:.2f} x the time with new episodes; Ctrl-C took {stop_s:.2f} s"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=("soak", "restart"))
    with tempfile.TemporaryDirectory() as folder:
        {"soak": soak, "restart": restart}[parser.parse_args().what](Path(folder))


if __name__ == "__main__":
    main()
