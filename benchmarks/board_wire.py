"""A real labour's rate, made into I/Q by the board simulator and read over a pseudo-terminal."""

import asyncio
import os
import subprocess
import sys
import tomllib
from collections.abc import Sequence
from itertools import islice
from pathlib import Path

import numpy as np

from acquisition.links import DeviceConfig, run_link
from acquisition.messages import IqBlock, LinkDown, Lost, Message
from acquisition.recordings import read_recording
from acquisition.samples import RATE_HZ, Samples
from monitor.doppler import DopplerFrontEnd, warm_up


async def read_to_the_end(url: str) -> Samples:
    front_end, ended = DopplerFrontEnd(), asyncio.Event()
    parts: list[Samples] = []

    async def deliver(messages: Sequence[Message]) -> None:
        parts.append(
            front_end.push([each for each in messages if isinstance(each, IqBlock | Lost)])
        )
        if any(isinstance(each, LinkDown) for each in messages):
            ended.set()

    link = asyncio.create_task(run_link(DeviceConfig(device="doppler-board", url=url), deliver))
    await ended.wait()
    link.cancel()
    return Samples.join(parts)


def main() -> None:
    if "FETOSCOPE_DATA" not in os.environ:
        sys.exit("set FETOSCOPE_DATA to the folder of real recordings")
    record = Path(os.environ["FETOSCOPE_DATA"], "ctu-uhb/1010")
    sent_bpm = read_recording(record).samples.fhr1_bpm
    warm_up()
    command = [sys.executable, "-m", "api.cli", "simulate", "doppler-board", "--transducers=4"]
    with subprocess.Popen(
        [*command, f"--recording={record}", "--speed=1000"],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
    ) as board:
        assert board.stdout
        (bed,) = tomllib.loads("".join(islice(board.stdout, 5)))["bed"]
        got_bpm = asyncio.run(read_to_the_end(bed["url"])).fhr1_bpm
    print(f"{len(got_bpm)} of {len(sent_bpm)} samples came back")
    read_share = np.mean(np.isfinite(got_bpm[np.isfinite(sent_bpm)]))
    print(f"A reading for {read_share:.1%} of the samples with a heart")
    for lag in range(5):
        error_bpm = np.abs(got_bpm[lag:] - sent_bpm[: len(sent_bpm) - lag])
        close = np.mean(error_bpm[np.isfinite(error_bpm)] <= 3)
        print(f"Within 3 bpm of the rate {lag / RATE_HZ:.2f} s before: {close:.1%} of readings")


if __name__ == "__main__":
    main()
