"""Stations, nodes and brokers in processes of their own, with archives that are already full."""

import json
import socket
import subprocess
import sys
import time
import urllib.request
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import psutil

from acquisition.samples import RATE_HZ, Samples
from firmware_sim.ward import SimulatedWard
from monitor.archive import Archive, Reader, rows
from monitor.domain import Episode, Patient, Place

FETOSCOPE = (sys.executable, "-m", "api.cli")


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


def wait_for(look: Callable[[], object], timeout_s: float = 600, every_s: float = 0.2) -> None:
    deadline = time.monotonic() + timeout_s
    while not look():
        if time.monotonic() > deadline:
            raise TimeoutError(f"gave up after {timeout_s} s")
        time.sleep(every_s)


@contextmanager
def running(*command: object, announces: bool = True) -> Iterator[psutil.Process]:
    """A process, from its first line of output to the end of the block."""
    quiet = None if announces else subprocess.DEVNULL
    with subprocess.Popen([*map(str, command)], stdout=subprocess.PIPE, stderr=quiet) as process:
        try:
            if announces and process.stdout and not process.stdout.readline():
                raise RuntimeError(f"{command} did not start")
            yield psutil.Process(process.pid)
        finally:
            process.terminate()


def cpu_s(process: psutil.Process) -> float:
    return float(sum(process.cpu_times()[:2]))


def stolen_percent() -> float:
    """Of the CPU time since the last call, what a virtual machine's host kept for others."""
    return float(getattr(psutil.cpu_times_percent(), "steal", 0.0))


def bed_tables(beds: Mapping[str, tuple[str, str]]) -> str:
    """From each bed's device and url."""
    table = '[[bed]]\nid = "{}"\ndevice = "{}"\nurl = "{}"\n'
    return "".join(table.format(key, *wiring) for key, wiring in beds.items())


def wiring_of(devices: SimulatedWard) -> dict[str, tuple[str, str]]:
    return {str(k): (each.device, each.url) for k, each in enumerate(devices.devices)}


def fill_archive(folder: Path, histories: Iterable[Samples], node: str | None = None) -> None:
    """An open episode on beds 0, 1..., so that a station starts with its windows full."""
    traces = [rows.from_samples(history) for history in histories]
    with closing(Archive(folder)) as archive:
        for bed, trace in enumerate(traces):
            started, patient = time.time() - len(trace) / 4, Patient(f"Simulation {bed}")
            episode = Episode(f"e{bed}", str(bed), "main", started, "simulated", patient)
            if node:
                place = Place(episode.bed, "", episode.ward, "series50", node)
                archive.writer.set_state("node-bed", place.id, asdict(place))
            archive.writer.save_episode(episode)
            archive.writer.save_samples(episode.id, 0, trace)
            # A running station would have packed them long ago.
            archive.write_queue.add(partial(_pack, archive, episode.id))
        wait_for(lambda: not archive.write_queue.lag_s)


def _pack(archive: Archive, episode: str, _: object) -> None:
    archive.writer._tail.fold(episode)


class Station:
    def __init__(self, folder: Path, rest: str) -> None:
        self.port, self.data, self._file = free_port(), folder / "data", folder / "ward.toml"
        self._file.write_text(f"[station]\nport = {self.port}\n{rest}")
        self.command = (*FETOSCOPE, "serve", self._file)

    def fetch(self, path: str, body: bytes | None = None, media: str = "text/plain") -> bytes:
        address = f"http://127.0.0.1:{self.port}{path}"
        request = urllib.request.Request(address, body, {"Content-Type": media})
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(request, timeout=200) as answer:
            return bytes(answer.read())

    def get(self, path: str) -> Any:
        return json.loads(self.fetch(f"/api/v1{path}"))

    def metric(self, name: str) -> float:
        lines = self.fetch("/metrics").decode().splitlines()
        return next(float(x.split()[1]) for x in lines if x.startswith(f"fetoscope_{name} "))

    def watching(self, beds: int) -> bool:
        """Whether that many beds are connected, and at least their rate limits are up to date."""
        return self.metric("connected_beds") >= beds and self.metric("analysis_lag_seconds") < 2

    def live(self, beds: int) -> bool:
        """Whether that many beds are connected and have a present reading."""
        if not self.watching(beds) or self.metric("waiting_beds"):
            return False
        return sum(bool(bed["readings"]) for bed in self.get("/beds")) >= beds

    def lengths_s(self) -> dict[str, float]:
        beds = self.get("/beds")
        return {bed["id"]: bed["progress"]["duration_s"] for bed in beds if bed["progress"]}

    def missing(self, since_s: Mapping[str, float], until_s: Mapping[str, float]) -> int:
        """Samples of these beds and spans that are not in the archive."""
        time.sleep(0.5)
        with closing(Reader(self.data)) as reader, reader._reading_every_bed():
            episodes = {episode.bed: episode.id for episode in reader.open_episodes()}
            spans = (
                reader.rows(episodes[bed], round(start_s * RATE_HZ), round(until_s[bed] * RATE_HZ))
                for bed, start_s in since_s.items()
            )
            return sum(int((~rows.written(span)).sum()) for span in spans)
