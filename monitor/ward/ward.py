"""The running ward: it owns the beds, keeps time for them, and watches its own health.

Everything here lives on one event loop. Analysis and the disk have threads of their own and
touch none of this state.
"""

import asyncio
import logging
import sqlite3
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Coroutine
from contextlib import asynccontextmanager
from dataclasses import dataclass
from typing import Any, Final, NoReturn

from acquisition._devices import device_type
from acquisition.samples import RATE_HZ
from monitor.alerts._manager import AlertManager
from monitor.alerts.feed import AlertFeed
from monitor.alerts.pauses import Pauses
from monitor.archive import Archive
from monitor.archive import _topics as topics
from monitor.bed.bed import Bed
from monitor.bed.services import Services
from monitor.bed.source import DeviceSource
from monitor.bed.workers import HUNG_S, Workers
from monitor.config import BedConfig, WardConfig
from monitor.domain import Alert, Place, Subject
from monitor.domain._authors import STATION
from monitor.domain._technical import TechnicalAlert
from monitor.metrics import Metrics
from monitor.ward._actions import WardActions
from monitor.ward._assignments import Assignments
from monitor.ward._beds import BedRegistry
from monitor.ward.limits import WardLimits
from monitor.ward.recovery import take_up
from monitor.ward.refusals import ConflictError

log = logging.getLogger(__name__)

STALLED_S: Final = 5.0
"""How long the clockwork, an analysis or a write may lag before the station calls itself unwell."""
PURGE_EVERY_S: Final = 3600


@dataclass(frozen=True, slots=True)
class Health:
    """`running` is false when only a restart can help; `analysing` also covers single beds."""

    running: bool
    analysing: bool
    recording: bool


class Ward:
    """Puts a station's parts together and runs them. Each part is given only what it uses."""

    def __init__(self, config: WardConfig, archive: Archive, simulated: bool = False) -> None:
        self.config = config
        self.archive = archive
        self.simulated = simulated
        self.metrics = Metrics()
        still_open, last_seq = archive.reader.open_alerts(), archive.reader.last_seq()
        self.feed = AlertFeed(archive, self.metrics, still_open, last_seq)
        self.alerts = AlertManager(config.alerts, self._on_transition, still_open, last_seq)
        self.alerts.on_refresh = self.feed.refresh
        self.pauses = Pauses(archive)
        self.limits = WardLimits(config.analysis, archive, config.mother)
        self.services = Services(
            archive,
            self.alerts,
            self.pauses,
            Workers(),
            self.metrics,
            self.limits.settings_for,
            config.station,
            review=config.review,
            mother_limits=lambda: self.limits.mother,
        )
        self.registry = BedRegistry(self.services)
        self.beds = self.registry.by_id
        self.alerts.trace_s = self.registry.trace_s
        self.assignments = Assignments(archive, self.beds)
        self.alerts.has_coordinator = self.assignments.has_coordinator
        self.actions = WardActions(self.beds, self.services, self.limits)
        self._links: dict[str, tuple[BedConfig, asyncio.Task[Any]]] = {}
        self._tasks: list[asyncio.Task[Any]] = []
        self._ticked = time.monotonic()
        self._analysis_lag_s, self._waiting_beds = 0.0, 0
        for bed in config.bed:
            self.add_bed(self._place(bed)).note_twin_offset(bed.offset_fetus)
        for bed_id, place in topics.NODE_BEDS.load(archive.reader).items():
            if config.bus and config.bus.follows(place.ward) and bed_id not in self.beds:
                self.add_bed(place)

    @asynccontextmanager
    async def running(
        self, prepare: Callable[["Ward"], Awaitable[None]] | None = None
    ) -> AsyncIterator[None]:
        """Take up the archived episodes, `prepare`, and read the beds until the block ends."""
        take_up(self.beds, self.services, has_bus=self.config.bus is not None)
        self.actions.refit_limits()
        for job in (self.feed.run(), self._keep_time(), self._purge()):
            self.supervise(job)
        try:
            if prepare:
                await prepare(self)
            self._connect(self.config.bed)
            yield
        finally:
            tasks = [*self._tasks, *(task for _, task in self._links.values())]
            for task in tasks:
                task.cancel()
            for live in self.actions.live_episodes():
                live.stop()
            await asyncio.wait([*tasks, *self.services.closing], timeout=0.3)
            for task in self.services.closing:
                task.cancel()
            self.services.workers.close()

    def supervise(self, job: Coroutine[Any, Any, NoReturn]) -> None:
        """Run something that must last as long as the ward. If it ends, the ward is unwell."""

        def ended(task: asyncio.Task[NoReturn]) -> None:
            if not task.cancelled():
                log.critical("part of the station has stopped", exc_info=task.exception())

        self._tasks.append(asyncio.create_task(job))
        self._tasks[-1].add_done_callback(ended)

    @property
    def health(self) -> Health:
        ticking = time.monotonic() - self._ticked < STALLED_S
        running = ticking and not any(task.done() for task in self._tasks)
        write_queue = self.archive.write_queue
        return Health(
            running,
            analysing=running and self._analysis_lag_s < STALLED_S,
            recording=write_queue.failure is None and write_queue.lag_s < STALLED_S,
        )

    async def settled(self) -> None:
        """Wait until what has been done so far is stored and told."""
        await self.archive.committed()
        await self.feed.told(self.alerts.last_seq)

    async def closed(self) -> None:
        """Wait until the episodes that have just ended have their last events stored."""
        if closing := self.services.closing:
            await asyncio.wait(closing, timeout=STALLED_S)
            await self.archive.committed()

    def add_bed(self, place: Place) -> Bed:
        return self.registry.add(place)

    def remove_bed(self, bed_id: str) -> None:
        self.registry.remove(bed_id)

    def relabel(self, bed: Bed, place: Place) -> None:
        self.registry.relabel(bed, place)

    def reconfigure(self, config: WardConfig, user: str) -> list[str]:
        """Apply an edited ward file. Returns the sections that only a restart can change."""
        wanted = {bed.id: bed for bed in config.bed}
        gone = [bed_id for bed_id in self._links if bed_id not in wanted]
        if occupied := [bed_id for bed_id in gone if self.beds[bed_id].live]:
            raise ConflictError(f"bed {occupied[0]} has a patient; discharge or move her first")
        if taken := [key for key in wanted if key in self.beds and key not in self._links]:
            raise ConflictError(f"bed {taken[0]} already comes from a node")
        changed = [bed for bed in config.bed if _wiring(bed) != self._wiring_of(bed.id)]
        rewired = [bed.id for bed in changed if bed.id in self._links]
        for bed_id in (*gone, *rewired):
            self._links.pop(bed_id)[1].cancel()
        for bed_id in rewired:
            if self.beds[bed_id].live:
                self.beds[bed_id].warn_of_swap("The ward file changed this bed's device.", {})
        for bed_id in gone:
            self.remove_bed(bed_id)
        for place in map(self._place, config.bed):
            self.relabel(self.beds.get(place.id) or self.add_bed(place), place)
        for bed in config.bed:
            self.beds[bed.id].note_twin_offset(bed.offset_fetus)
        self._connect(tuple(changed))
        self.alerts.timers = config.alerts
        self.limits.configure(config.analysis, user, config.mother)
        self.actions.refit_limits()
        details = {"connected": [bed.id for bed in changed], "removed": gone}
        self.archive.writer.audit(user, "reload ward file", details=details)
        fixed = {
            name: getattr(self.config, name) for name in ("station", "bus", "hospital", "review")
        }
        self.config = config.model_copy(update=fixed)
        return [name for name, section in fixed.items() if getattr(config, name) != section]

    def _wiring_of(self, bed_id: str) -> dict[str, Any] | None:
        return _wiring(self._links[bed_id][0]) if bed_id in self._links else None

    def _place(self, bed: BedConfig) -> Place:
        simulated = self.simulated or device_type(bed.device).is_recording
        return Place(bed.id, bed.name, bed.ward, bed.device, simulated=simulated)

    def _connect(self, beds: tuple[BedConfig, ...]) -> None:
        for config in beds:
            bed = self.beds[config.id]
            source = DeviceSource(config, bed.feed, self.services.workers)
            bed.on_change_of_patient = source.new_patient
            bed.heart_sound = source.heart_sound
            bed.changes += 1
            self._links[config.id] = (config, asyncio.create_task(source.run()))

    def _on_transition(self, alert: Alert) -> None:
        self.feed.add(alert)
        # Whoever paused the bed had not heard this one.
        news = alert.change in ("raised", "escalated") and alert.audible
        if news and alert.bed and (alert.priority == "high" or not alert.technical):
            self.pauses.end(alert.bed)

    async def _keep_time(self) -> NoReturn:
        while True:
            await asyncio.sleep(0.5)
            self._ticked = time.monotonic()
            self._review_episodes()
            self._watch_recording()
            self._close_idle()
            self._measure()
            self._watch_analysis()

    def _review_episodes(self) -> None:
        for bed in self.beds.values():
            if not bed.fresh:  # A node's gap grows with no message to its bed.
                bed.lifecycle.review()
            if bed.live:
                bed.live.analysis.catch_up_if_able()
        episodes = (live.episode for live in self.actions.live_episodes())
        self.alerts.tick({episode.id for episode in episodes if episode.state == "paused"})

    def _watch_recording(self) -> None:
        write_queue = self.archive.write_queue
        if self.health.recording:
            self.alerts.resolve_fault(Subject(), TechnicalAlert.RECORDING_STOPPED)
            if lost := write_queue.discarded:
                write_queue.discarded = 0
                self.alerts.report_fault(Subject(), TechnicalAlert.RECORDING_LOST, {"pieces": lost})
            return
        why = write_queue.failure or "the disk is not answering"
        fate = "are being lost" if write_queue.discarded else "wait in memory until it recovers"
        self.alerts.report_fault(
            Subject(), TechnicalAlert.RECORDING_STOPPED, {"cause": why}, fate=fate
        )

    def _watch_analysis(self) -> None:
        """A bed that hangs has its own alert by now, so this is a station with too much to do."""
        not_ready = TechnicalAlert.ANALYSIS_NOT_READY
        if not self.services.workers.analysis_ready.is_set():
            self.alerts.report_fault(Subject(), not_ready, cause="being compiled after an install")
        elif self._waiting_beds:
            self.alerts.report_fault(Subject(), not_ready, cause="starting, one bed after another")
        else:
            self.alerts.resolve_fault(Subject(), not_ready)
        if self._analysis_lag_s > 2 * HUNG_S:
            self.alerts.report_fault(Subject(), TechnicalAlert.ANALYSIS_BEHIND)
        elif self._analysis_lag_s < STALLED_S:
            self.alerts.resolve_fault(Subject(), TechnicalAlert.ANALYSIS_BEHIND)

    def _close_idle(self) -> None:
        """End a stay that nobody entered, so that the next woman does not inherit it."""
        idle = self.config.station.idle_close_s * RATE_HZ
        for live in self.actions.live_episodes():
            episode = live.episode
            if (
                episode.identified
                or episode.state == "paused"
                or live.trace.end - live.last_heartbeat < idle
                or (live.end_s - live.mother.unwell_s) * RATE_HZ < idle
                or live.analysis.lag_s
            ):
                continue
            if not self.actions.why_not_end(live):
                self.actions.discharge(STATION, episode.id, episode.revision)

    def _measure(self) -> None:
        metrics = self.metrics
        analyses = [live.analysis for live in self.actions.live_episodes()]
        self._analysis_lag_s = max([analysis.lag_s for analysis in analyses], default=0.0)
        self._waiting_beds = sum([analysis.waiting for analysis in analyses])
        metrics.waiting_beds.set(self._waiting_beds)
        metrics.analysis_lag.set(self._analysis_lag_s)
        metrics.archive_lag.set(self.archive.write_queue.lag_s)
        metrics.beds.set(len(self.beds))
        metrics.connected_beds.set(sum(bed.connected for bed in self.beds.values()))
        metrics.open_alerts.set(len(self.feed.open))

    async def _purge(self) -> NoReturn:
        while True:
            if days := self.config.station.retention_days:
                try:
                    await self._purge_before(time.time() - days * 86400)
                except sqlite3.Error as error:
                    log.error("old episodes could not be removed: %s", error)
            await asyncio.sleep(PURGE_EVERY_S)

    async def _purge_before(self, cutoff: float) -> None:
        for episode in await self.archive.read(lambda reader: reader.ended_before(cutoff, 5000)):
            self.archive.writer.delete_episode(episode.id)
            self.archive.writer.audit(STATION, "remove after retention", episode.bed, episode.id)
            await self.archive.committed()
            await asyncio.sleep(0.1)


def _wiring(bed: BedConfig) -> dict[str, Any]:
    """What the link depends on; a new name or ward is no reason to interrupt a trace."""
    return bed.model_dump(exclude={"name", "ward", "twin_offset_channel"})
