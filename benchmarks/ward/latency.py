"""From the frame that decides an alert to its arrival at each of 100 WebSocket clients.

python -m benchmarks.ward.latency [--busy] [--bus] [--in-step]

The baseline is a bare WebSocket server that sends one message to the same number of clients.
"""

import argparse
import asyncio
import gc
import json
import sys
import tempfile
import threading
import time
from contextlib import ExitStack, suppress
from pathlib import Path

import numpy as np
from websockets.asyncio.client import connect
from websockets.asyncio.server import broadcast, serve

from api.server.process import raise_file_limit
from benchmarks.ward import probe, rig
from firmware_sim.physiology import load_scenario, simulate
from firmware_sim.ward import SimulatedWard

CLIENTS, PROBES, NODES = 100, 10, 2


async def bare_broadcast_s() -> float:
    async with serve(lambda client: client.wait_closed(), "127.0.0.1", 0) as server:
        address = f"ws://127.0.0.1:{next(iter(server.sockets)).getsockname()[1]}"
        clients = [await connect(address, proxy=None, compression=None) for _ in range(CLIENTS)]
        took_s = []
        for _ in range(50):
            began = time.monotonic()
            broadcast(server.connections, "x" * 700)
            await asyncio.gather(*(client.recv() for client in clients))
            took_s.append(time.monotonic() - began)
        return float(np.median(took_s))


async def listen(
    station: rig.Station, probes: dict[str, probe.Probe], delays_s: list[float], answers: bool
) -> None:
    async with connect(f"ws://127.0.0.1:{station.port}/api/v1/ws/alerts", proxy=None) as feed:
        async for text in feed:
            now, alert = time.monotonic(), json.loads(text)
            if alert.get("bed") in probes and alert["rule"] == "bradycardia":
                if alert["change"] == "raised":
                    sent = probes[alert["bed"]].deciding_frame_sent_at(alert["raised_s"])
                    delays_s.append(now - sent)
                elif alert["change"] == "latched" and answers:
                    await asyncio.to_thread(station.fetch, f"/api/v1/alerts/{alert['id']}/ack", b"")


def keep_busy(station: rig.Station, stop: threading.Event) -> None:
    """Print, upload and read a 24 h episode, without a break."""
    table = station.fetch("/api/v1/episodes/e0/export?to_s=7200")
    head = b'--x\r\nContent-Disposition: form-data; name="files"; filename="a.csv"\r\n\r\n'
    form = (head + table + b"\r\n--x--\r\n", "multipart/form-data; boundary=x")
    with suppress(OSError):
        while not stop.is_set():
            for part in ("trace", "indices", "review", "trace.bin", "report.pdf?to_s=21600"):
                station.fetch(f"/api/v1/episodes/e0/{part}")
            station.fetch("/api/v1/uploads", *form)


def start_bus(folder: Path, beds: dict[str, tuple[str, str]], held: ExitStack) -> str:
    """A broker and nodes with these beds. Returns the station's [bus] section."""
    port = rig.free_port()
    bus = f'[bus]\nurl = "nats://127.0.0.1:{port}"\n'
    held.enter_context(rig.running(*broker_command(folder, port), announces=False))
    start_nodes(folder, bus, beds, held)
    return bus


def broker_command(folder: Path, port: int) -> tuple[object, ...]:
    program = Path(sys.executable).with_name("nats-server")
    return (program, "-js", "-sd", folder, "-a", "127.0.0.1", "-p", port)


def start_nodes(folder: Path, bus: str, beds: dict[str, tuple[str, str]], held: ExitStack) -> None:
    for number in range(NODES):
        file, own = folder / f"node{number}.toml", dict(list(beds.items())[number::NODES])
        node = f'[node]\nname = "n{number}"\ndata = "n{number}"\n'
        file.write_text(node + bus + rig.bed_tables(own))
        held.enter_context(rig.running(*rig.FETOSCOPE, "node", file))


def prepare(
    folder: Path, probes: dict[str, probe.Probe], options: argparse.Namespace, held: ExitStack
) -> rig.Station:
    count = options.beds - PROBES
    devices = held.enter_context(SimulatedWard(count, boards=0))
    beds = rig.wiring_of(devices) | {key: ("series50", each.url) for key, each in probes.items()}
    histories = [simulate(load_scenario("healthy"), 0, 86400).samples]
    # Women do not arrive in the same second, so their 10 s steps do not fall together either.
    offsets = [0 if options.in_step else 4 * (bed * 7 % 60) for bed in range(count)]
    histories += (devices.history(bed)[offsets[bed] :] for bed in range(1, count))
    rig.fill_archive(folder / "data", histories, node="n0" if options.bus else None)
    rest = start_bus(folder, beds, held) if options.bus else rig.bed_tables(beds)
    station = rig.Station(folder, probe.LIMITS + rest)
    held.enter_context(rig.running(*station.command))
    rig.wait_for(lambda: station.live(count), every_s=1)
    time.sleep(20)
    return station


async def measure(options: argparse.Namespace) -> None:
    baseline_s, go, stop = await bare_broadcast_s(), asyncio.Event(), threading.Event()
    probes = {f"probe{k}": probe.Probe(100 + 17 * k, go) for k in range(PROBES)}
    await asyncio.gather(*(each.listen() for each in probes.values()))
    delays_s: list[float] = []
    with tempfile.TemporaryDirectory() as folder, ExitStack() as held:
        station = await asyncio.to_thread(prepare, Path(folder), probes, options, held)
        if options.busy:
            threading.Thread(target=keep_busy, args=(station, stop), daemon=True).start()
        jobs = [listen(station, probes, delays_s, answers=k == 0) for k in range(CLIENTS)]
        gc.disable()  # A collection here, among the clients, would be blamed on the station.
        rig.stolen_percent()
        go.set()
        with suppress(TimeoutError):
            everything = asyncio.gather(*jobs, *(each.play() for each in probes.values()))
            await asyncio.wait_for(everything, options.seconds)
        stop.set()
        stolen = rig.stolen_percent()
    median, high, worst = np.percentile(delays_s, (50, 99, 100)) * 1e3
    print(
        f"{options.beds} beds, {len(delays_s) // CLIENTS} alerts to {CLIENTS} clients:"
        f" median {median:.0f} ms, 99 % within {high:.0f} ms, worst {worst:.0f} ms;"
        f" the median is {median / baseline_s / 1e3:.1f} x a bare broadcast"
        f" ({baseline_s * 1e3:.1f} ms); the host took {stolen:.0f} % of the CPU"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beds", type=int, default=500)
    parser.add_argument("--seconds", type=float, default=120)
    parser.add_argument("--busy", action="store_true", help="while printing and uploading")
    parser.add_argument("--bus", action="store_true", help="through two nodes and a broker")
    parser.add_argument("--in-step", action="store_true", help="all episodes began together")
    raise_file_limit()
    asyncio.run(measure(parser.parse_args()))


if __name__ == "__main__":
    main()
