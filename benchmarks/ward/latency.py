"""From the frame that decides an alert to its arrival at each of 100 WebSocket clients.

python -m benchmarks.ward.latency [--busy] [--bus]

Every bed has full windows, and raises an alert about every three minutes. The baseline is
a bare WebSocket server that sends one message to the same number of clients.
"""

import argparse
import asyncio
import gc
import json
import sys
import tempfile
import threading
import time
from collections import defaultdict
from contextlib import ExitStack, suppress
from pathlib import Path

import numpy as np
from websockets.asyncio.client import connect
from websockets.asyncio.server import broadcast, serve

from api.server.process import raise_file_limit
from benchmarks.ward import probe, rig
from firmware_sim.physiology import load_scenario, simulate

CLIENTS, NODES = 100, 2
_CONNECTING_S = 3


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


async def listen(station: rig.Station, heard: list[tuple[float, str]], answers: bool) -> None:
    address = f"ws://127.0.0.1:{station.port}/api/v1/ws/alerts"
    async with connect(address, proxy=None, max_queue=None) as feed, asyncio.TaskGroup() as acks:
        async for text in feed:
            heard.append((time.monotonic(), str(text)))
            if answers and (alert := json.loads(text)).get("change") == "latched":
                acks.create_task(asyncio.to_thread(acknowledge, station, alert["id"]))


def acknowledge(station: rig.Station, alert: int) -> None:
    with suppress(OSError):
        station.fetch(f"/api/v1/alerts/{alert}/ack", b"")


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
    folder: Path, probes: list[probe.Probe], options: argparse.Namespace, held: ExitStack
) -> rig.Station:
    beds, histories = probe.wiring_of(probes), [each.history for each in probes]
    if options.busy:
        histories[0] = simulate(load_scenario("healthy"), 0, 86400).samples
    rig.fill_archive(folder / "data", histories, node="n0" if options.bus else None)
    rest = start_bus(folder, beds, held) if options.bus else rig.bed_tables(beds)
    station = rig.Station(folder, probe.LIMITS + rest)
    held.enter_context(rig.running(*station.command))
    rig.wait_for(lambda: station.live(len(probes)), every_s=1)
    time.sleep(15)
    return station


def delays_ms(
    heard: list[tuple[float, str]],
    probes: list[probe.Probe],
    since_s: dict[str, float],
    until_s: dict[str, float],
) -> dict[str, list[float]]:
    """By rule, from each deciding frame to each client."""
    delays: dict[str, list[float]] = defaultdict(list)
    for at, text in heard:
        alert = json.loads(text)
        if alert.get("change") == "raised" and alert["episode"]:
            bed, raised_s = alert["bed"], alert["raised_s"]
            if raised_s > since_s[bed] + _CONNECTING_S:
                sent = probes[int(bed)].deciding_frame_sent_at(raised_s, until_s[bed])
                delays[alert["rule"]].append((at - sent) * 1e3)
    return delays


async def measure(options: argparse.Namespace) -> None:
    baseline_s, stop = await bare_broadcast_s(), threading.Event()
    probes = probe.alarming(options.beds)
    await asyncio.gather(*(each.listen() for each in probes))
    playing = asyncio.create_task(probe.play(probes))
    heard: list[tuple[float, str]] = []
    with tempfile.TemporaryDirectory() as folder, ExitStack() as held:
        station = await asyncio.to_thread(prepare, Path(folder), probes, options, held)
        if options.busy:
            threading.Thread(target=keep_busy, args=(station, stop), daemon=True).start()
        since_s = await asyncio.to_thread(station.lengths_s)
        gc.disable()  # A collection here, among the clients, would be blamed on the station.
        rig.stolen_percent()
        with suppress(TimeoutError):
            clients = (listen(station, heard, answers=k == 0) for k in range(CLIENTS))
            await asyncio.wait_for(asyncio.gather(*clients), options.seconds)
        stop.set()
        stolen = rig.stolen_percent()
        playing.cancel()
        await asyncio.sleep(1)
        until_s = station.lengths_s()
        if lost := station.missing(since_s, until_s):
            sys.exit(f"{lost} samples were lost, so frames cannot be matched to alerts")
    by_rule = delays_ms(heard, probes, since_s, until_s)
    everything = [delay for delays in by_rule.values() for delay in delays]
    for name, delays in {**by_rule, f"{options.beds} beds": everything}.items():
        least, median, high, worst = np.percentile(delays, (0, 50, 99, 100))
        print(
            f"{name}: {len(delays) // CLIENTS} alerts to {CLIENTS} clients, from {least:.0f} ms,"
            f" median {median:.0f} ms, 99 % within {high:.0f} ms, worst {worst:.0f} ms"
        )
    print(
        f"The median is {median / baseline_s / 1e3:.1f} x a bare broadcast"
        f" ({baseline_s * 1e3:.1f} ms); the host took {stolen:.0f} % of the CPU"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beds", type=int, default=500)
    parser.add_argument("--seconds", type=float, default=375)
    parser.add_argument("--busy", action="store_true", help="while printing and uploading")
    parser.add_argument("--bus", action="store_true", help="through two nodes and a broker")
    raise_file_limit()
    asyncio.run(measure(parser.parse_args()))


if __name__ == "__main__":
    main()
