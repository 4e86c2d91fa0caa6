"""Turns a device's link into an unbroken 4 Hz trace, the same way on a station and on a node.

Time during which the device is not heard becomes a gap of that length. Samples that come faster
than real time are all kept: past the limit below they are slowed down, never dropped.
"""

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Final, NoReturn, TypeAlias

from acquisition._devices import DEVICES, device_type
from acquisition._wire_capture.folder import FolderRecorder
from acquisition.links import run_link
from acquisition.messages import (
    AudioBlock,
    Garbled,
    IqBlock,
    LinkDown,
    LinkUp,
    Lost,
    Message,
)
from acquisition.samples import Samples
from monitor._token_bucket import TokenBucket
from monitor.bed import _arrivals
from monitor.bed._heart_sound import HeartSound
from monitor.bed._waiting_signal import WaitingSignal
from monitor.bed.entries import Entry
from monitor.bed.workers import Workers
from monitor.config import BedConfig
from monitor.domain._technical import TechnicalAlert
from monitor.doppler import DopplerFrontEnd

log = logging.getLogger(__name__)

LATE_S: Final = _arrivals.LATE_S
MAX_SPEED: Final = 2000
BURST_S: Final = 24 * 3600
MAX_ENTRIES_PER_S: Final = 10
BURST_ENTRIES: Final = 1000
CALM_S: Final = 10.0
"""How long a fault has to stay away before it counts as over."""
RESTART_AFTER_S: Final = 2.0
DOPPLER_DEVICES: Final = tuple(name for name, row in DEVICES.items() if row.sends_doppler)


@dataclass(frozen=True, slots=True)
class GateQuality:
    """How well each Doppler gate hears the fetus, from 0 to 1."""

    values: tuple[float, ...]


@dataclass(frozen=True, slots=True)
class Trouble:
    """A technical rule holds for this bed's equipment, or (no message) holds no longer."""

    rule: str
    message: str | None


TROUBLE_RULES: Final = (
    TechnicalAlert.DEVICE_FLOODING.rule,
    TechnicalAlert.DOPPLER_FAILED.rule,
    TechnicalAlert.RAW_RECORDING_STOPPED.rule,
    TechnicalAlert.DOPPLER_NOT_READY.rule,
)
BedMessage: TypeAlias = Message | GateQuality | Trouble
Sink: TypeAlias = Callable[[Sequence[BedMessage]], Awaitable[None]]


class DeviceSource:
    """Reads one bed's device for ever, and hands its messages to a sink."""

    def __init__(self, config: BedConfig, sink: Sink, workers: Workers) -> None:
        self.config = config
        self._sink = sink
        self._workers = workers
        self._doppler: DopplerFrontEnd | None = None
        self._recorder: FolderRecorder | None = None
        self._reset_doppler = False
        self._gate_quality: tuple[float, ...] = ()
        row, now = device_type(config.device), time.monotonic()
        self.heart_sound = HeartSound() if row.sends_doppler else None
        block_s = row.block_s if row.losses_only_by_clock else None
        self._arrivals = _arrivals.Arrivals[BedMessage](now, block_s)
        self._troubled = dict.fromkeys(TROUBLE_RULES, now)
        self._trace_bucket = TokenBucket(MAX_SPEED, BURST_S)
        self._entry_bucket = TokenBucket(MAX_ENTRIES_PER_S, BURST_ENTRIES)
        self._flooded, self._stirred = asyncio.Event(), asyncio.Event()
        self._waiting = WaitingSignal() if row.sends_doppler else None

    def new_patient(self) -> None:
        """Forget the last heart, and begin a new file of raw signal."""
        self._reset_doppler = True
        if self._waiting and not self._workers.doppler_ready.is_set():
            self._waiting.forget()  # It would be filed as hers.

    async def run(self) -> NoReturn:
        config = self.config
        if config.record and not device_type(config.device).sends_doppler:
            self._recorder = FolderRecorder(config.record, config.id, config.record_limit_mb)
        try:
            while True:
                try:
                    reason = await self._until_broken()
                except Exception:
                    log.exception("bed %s: its link failed", self.config.id)
                    reason = "the link failed unexpectedly and is being restarted"
                with suppress(Exception):  # Whatever it was, this bed must go on being read.
                    await self._deliver([LinkDown(reason)])
                await asyncio.sleep(RESTART_AFTER_S)
        finally:
            if self.heart_sound:
                self.heart_sound.end()
            if self._doppler:
                self._doppler.close()
            if self._recorder:
                await asyncio.sleep(0)  # The cancelled link has yet to note that its line closed.
                self._recorder.close()

    async def _until_broken(self) -> str:
        self._flooded.clear()
        link = asyncio.create_task(run_link(self.config, self._deliver, None, self._recorder))
        link.add_done_callback(lambda _: self._stirred.set())
        try:
            while not link.done() and not self._flooded.is_set():
                if not self._has_timed_work():
                    self._stirred.clear()
                    await self._stirred.wait()
                # On the half second, so that all the beds share one wake-up.
                await asyncio.sleep(0.5 - time.monotonic() % 0.5)
                if self._waiting and self._workers.doppler_ready.is_set():
                    await self._catch_up(self._waiting)
                settled = self._arrivals.tick(time.monotonic())
                if messages := [*settled, *self._recording_trouble(), *self._calmed()]:
                    await self._sink(messages)
        finally:
            link.cancel()
        return "restarting a link that floods" if self._flooded.is_set() else link.result()

    def _has_timed_work(self) -> bool:
        """While it has none, as when all is well, a bed costs nothing between its blocks."""
        return bool(
            self._arrivals.waits_for_time or self._troubled or self._waiting or self._recorder
        )

    def _recording_trouble(self) -> list[BedMessage]:
        cause = self._recorder and self._recorder.error
        return [self._trouble(TechnicalAlert.RAW_RECORDING_STOPPED, cause=cause)] if cause else []

    def _calmed(self) -> list[BedMessage]:
        over = [rule for rule, at in self._troubled.items() if time.monotonic() - at > CALM_S]
        if self._waiting and self._waiting.full:  # No signal is read that would say it again.
            over = [rule for rule in over if rule != TechnicalAlert.DOPPLER_NOT_READY.rule]
        for rule in over:
            del self._troubled[rule]
        return [Trouble(rule, None) for rule in over]

    def _trouble(self, fault: TechnicalAlert, **words: object) -> Trouble:
        self._troubled[fault.rule] = time.monotonic()
        return Trouble(fault.rule, fault.message(**words))

    async def _deliver(self, received: Sequence[Message]) -> None:
        waiting, arrived = self._waiting, time.monotonic()
        if waiting is None or (not waiting and self._workers.doppler_ready.is_set()):
            await self._pass_on(received, arrived)
            return
        news: list[BedMessage] = [each for each in received if isinstance(each, LinkUp | LinkDown)]
        if any(isinstance(each, IqBlock | AudioBlock) for each in received):
            news.append(self._trouble(TechnicalAlert.DOPPLER_NOT_READY))
        await self._sink(news)
        self._stirred.set()
        await waiting.add(received, arrived)

    async def _catch_up(self, waiting: WaitingSignal) -> None:
        for received, arrived in waiting.drain():
            await self._pass_on(received, arrived, link_told=True)
        await self._sink([Trouble(TechnicalAlert.DOPPLER_NOT_READY.rule, None)])

    async def _pass_on(
        self, received: Sequence[Message], arrived: float, link_told: bool = False
    ) -> None:
        messages = await self._digest(received)
        trace_s = sum(each.duration_s for each in messages if isinstance(each, Samples))
        messages = self._arrivals.take(messages, arrived)
        if link_told:
            messages = [each for each in messages if not isinstance(each, LinkUp | LinkDown)]
        wait_s = self._trace_bucket.spend(trace_s)
        if wait_s:
            limit, remedy = f"{MAX_SPEED} times faster than real time", "check what is attached"
            messages.append(
                self._trouble(TechnicalAlert.DEVICE_FLOODING, limit=limit, remedy=remedy)
            )
        if self._has_timed_work():
            self._stirred.set()
        if messages:
            await self._sink(messages)
        if wait_s:
            await asyncio.sleep(wait_s)

    async def _digest(self, received: Sequence[Message]) -> list[BedMessage]:
        messages: list[BedMessage] = []
        raw: list[IqBlock | AudioBlock | Lost] = []
        for message in received:
            if isinstance(message, IqBlock | AudioBlock | Lost):
                raw.append(message)
                continue
            if raw and not isinstance(message, Garbled):
                messages += await self._estimate(raw)
                raw = []
            if isinstance(message, LinkUp | LinkDown):
                self._reset_doppler = True
            messages += self._within_rate_limit(message)
        return [*messages, *await self._estimate(raw)] if raw else messages

    def _within_rate_limit(self, message: Message) -> list[BedMessage]:
        if isinstance(message, Samples):
            # A sped-up device presses its button faster too.
            self._entry_bucket.refund(message.duration_s)
        if not isinstance(message, Entry) or self._entry_bucket.take():
            return [message]
        self._flooded.set()
        limit, remedy = (
            f"{MAX_ENTRIES_PER_S} notes or marks a second",
            "its link is being restarted",
        )
        return [self._trouble(TechnicalAlert.DEVICE_FLOODING, limit=limit, remedy=remedy)]

    async def _estimate(self, raw: list[IqBlock | AudioBlock | Lost]) -> list[BedMessage]:
        if self._doppler is None:
            folder = Path(self.config.record) if self.config.record else None
            self._doppler = DopplerFrontEnd(folder, self.config.id)
        doppler, reset, self._reset_doppler = self._doppler, self._reset_doppler, False
        if self.heart_sound:
            self.heart_sound.offer(raw, self._gate_quality)
        try:
            samples = await self._workers.run(partial(_push, doppler, raw, reset))
        except Exception:
            log.exception("bed %s: the Doppler estimator failed", self.config.id)
            self._doppler = None
            self._arrivals.interrupt()
            return [self._trouble(TechnicalAlert.DOPPLER_FAILED)]
        messages: list[BedMessage] = []
        if len(samples):
            self._gate_quality = doppler.gate_quality
            messages += [samples, GateQuality(self._gate_quality)]
        if cause := doppler.recording_error:
            messages.append(self._trouble(TechnicalAlert.RAW_RECORDING_STOPPED, cause=cause))
        return messages


def _push(doppler: DopplerFrontEnd, raw: list[IqBlock | AudioBlock | Lost], reset: bool) -> Samples:
    if reset:
        doppler.reset()
    return doppler.push(raw)
