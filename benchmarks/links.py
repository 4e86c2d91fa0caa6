"""The cost of reading devices, beside pyserial with a thread for each and the same codecs.

Simulators run in another process, over loopback TCP. Only this process's CPU time is counted.
"""

import asyncio
import random
import resource
import socket
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import pairwise

import serial

from acquisition.links import DeviceConfig, run_link
from acquisition.messages import IqBlock, LinkDown, Lost, Message
from acquisition.protocols.board.host import BoardHost
from acquisition.protocols.series50.host import Series50Host
from acquisition.samples import Samples
from firmware_sim.ward import SimulatedDevice, SimulatedWard

SETTLE_S, MEASURE_S = 5, 10


class Tally:
    def __init__(self) -> None:
        self.signal_s = 0.0
        self.breaks = 0

    def count(self, messages: Sequence[Message]) -> None:
        for message in messages:
            if isinstance(message, Samples):
                self.signal_s += message.duration_s
            elif isinstance(message, IqBlock):
                self.signal_s += len(message.iq) / 1000
            self.breaks += isinstance(message, LinkDown | Lost)

    async def deliver(self, messages: Sequence[Message]) -> None:
        self.count(messages)


def measure(tallies: Sequence[Tally]) -> str:
    time.sleep(SETTLE_S)
    before_s, cpu_s, began = sum(t.signal_s for t in tallies), time.process_time(), time.monotonic()
    time.sleep(MEASURE_S)
    cpu_s, took_s = time.process_time() - cpu_s, time.monotonic() - began
    share = (sum(t.signal_s for t in tallies) - before_s) / took_s / len(tallies)
    breaks = sum(tally.breaks for tally in tallies)
    return f"{cpu_s / took_s:6.1%} of a core, {share:.0%} of real time read, {breaks} breaks"


async def on_one_loop(devices: Sequence[SimulatedDevice]) -> str:
    tallies = [Tally() for _ in devices]
    links = [
        asyncio.create_task(
            run_link(DeviceConfig.model_validate({"device": device, "url": url}), tally.deliver)
        )
        for (device, url, _), tally in zip(devices, tallies, strict=True)
    ]
    result = await asyncio.to_thread(measure, tallies)
    for link in links:
        link.cancel()
    return result


def on_threads(devices: Sequence[SimulatedDevice]) -> str:
    done = threading.Event()

    def read(device: SimulatedDevice, tally: Tally) -> None:
        # One whole frame a read, which is the best that blocking reads can do.
        host, size = (Series50Host(), 41) if device.device == "series50" else (BoardHost(), 10_020)
        with serial.serial_for_url(device.url, timeout=2) as port:
            port.write(host.greeting())
            while not done.is_set():
                tally.count(host.receive(port.read(size)))

    tallies = [Tally() for _ in devices]
    threads = [
        threading.Thread(target=read, args=pair) for pair in zip(devices, tallies, strict=True)
    ]
    for thread in threads:
        thread.start()
    result = measure(tallies)
    done.set()
    for thread in threads:
        thread.join()
    return result


async def flooded(junk: bytes) -> tuple[float, float]:
    """The loop's share of a core, and its longest turn in CPU seconds, under one flooding line."""

    def flood(server: socket.socket) -> None:
        with suppress(OSError), server.accept()[0] as line:
            while True:
                line.sendall(junk)

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=flood, args=(server,), daemon=True).start()
        config = DeviceConfig(
            device="series50", url=f"socket://127.0.0.1:{server.getsockname()[1]}"
        )
        link = asyncio.create_task(run_link(config, Tally().deliver))
        began, marks_s = time.monotonic(), [time.thread_time()]
        while time.monotonic() < began + SETTLE_S:
            await asyncio.sleep(0.005)
            marks_s.append(time.thread_time())
        link.cancel()
    return (marks_s[-1] - marks_s[0]) / SETTLE_S, max(b - a for a, b in pairwise(marks_s))


def main() -> None:
    _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(most, 10_000), most))
    readers: dict[str, Callable[[Sequence[SimulatedDevice]], str]] = {
        "one loop": lambda devices: asyncio.run(on_one_loop(devices)),
        "threads": on_threads,
    }
    for beds, boards in ((500, 0), (2000, 0), (64, 64)):
        for name, reader in readers.items():
            title = f"{beds} {'boards' if boards else 'monitors'}, {name}:"
            if name == "threads" and beds > 1000:
                print(f"{title:26}not run: pyserial's select() stops at descriptor 1023")
                continue
            with SimulatedWard(beds, boards=boards, transducers=4) as ward:
                print(f"{title:26}{reader(ward.devices)}", flush=True)
    for name, junk in (
        ("noise", random.randbytes(60_000)),
        ("frame starts", b"\x10\x10\x02" * 20_000),
    ):
        share, longest_s = asyncio.run(flooded(junk))
        print(f"A flood of {name}: {share:.1%} of a core, longest turn {1000 * longest_s:.0f} ms")


if __name__ == "__main__":
    main()
