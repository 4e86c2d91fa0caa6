"""What the routes and the feeds work on."""

import asyncio
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Final, Protocol

from fastapi import Depends
from starlette.requests import HTTPConnection

from api.hospital.outbound._phones.phones import Phones
from api.jobs.runner import Jobs
from api.schemas.beds import BedViews
from monitor import doppler
from monitor.access import Accounts, LoginThrottle
from monitor.bed.bed import Bed
from monitor.bed.source import DOPPLER_DEVICES
from monitor.config import ConfigError, load_ward
from monitor.domain import new_id
from monitor.ward import ConflictError, InvalidError, Ward

VIEW_AUDITED_EVERY_S: Final = 900
"""A screen asks again and again for what it shows; that is one view, not hundreds."""


class Demo(Protocol):
    """The simulators behind a demo, which only the command line may import."""

    @property
    def scenarios(self) -> Mapping[str, str]: ...

    @property
    def faults(self) -> Mapping[str, str]: ...

    async def prepare(self, ward: Ward) -> None: ...

    def set_scenario(self, bed: str, name: str) -> None: ...

    def set_fault(self, bed: str, name: str) -> None: ...


@dataclass
class Station:
    """A running ward, with its accounts, jobs and the state that requests share."""

    ward: Ward
    accounts: Accounts
    local_only: bool
    """Reachable from this machine alone, and so allowed to run with no account."""
    ward_file: Path | None = None
    demo: Demo | None = None
    run: str = field(default_factory=new_id)
    jobs: Jobs = field(default_factory=Jobs)
    throttle: LoginThrottle = field(default_factory=LoginThrottle)
    hashing: asyncio.Semaphore = field(default_factory=asyncio.Semaphore)
    """One password is checked at a time: each takes 64 MB and a core."""
    sockets: int = 0
    phones: Phones = field(init=False)
    _views: BedViews = field(default_factory=BedViews)
    _viewed: dict[tuple[str, str | None], float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.phones = Phones(self.ward, self.accounts)
        self.jobs.analysis_lag_s = self._analysis_lag_s

    async def keep_jobs_warm(self) -> None:
        """Prepare the jobs whenever the analysis is neither starting nor behind."""
        workers = self.ward.services.workers

        def started() -> bool:
            compiled = workers.analysis_ready.is_set() and workers.doppler_ready.is_set()
            return compiled and workers.refills.is_empty

        await self.jobs.keep_warm(started)

    def _analysis_lag_s(self) -> float:
        lives = (bed.live for bed in self.ward.beds.values())
        return max((live.analysis.lag_s for live in lives if live), default=0.0)

    def is_open(self) -> bool:
        """Whether no login is needed. It may wait for the disk."""
        return self.local_only and not self.accounts.users()

    def bed_json(self, bed: Bed) -> str:
        return self._views.json(bed, self.ward.pauses.of(bed.place.id))

    def viewed(self, user: str, bed: str | None = None, episode: str | None = None) -> None:
        """Audit a look at one episode, or with none named, at the whole ward."""
        now = time.monotonic()
        if now - self._viewed.get((user, episode), -1e9) > VIEW_AUDITED_EVERY_S:
            fresh = {k: at for k, at in self._viewed.items() if now - at <= VIEW_AUDITED_EVERY_S}
            self._viewed = {**fresh, (user, episode): now}
            action = "view episode" if episode else "view ward"
            self.ward.archive.writer.audit(user, action, bed, episode)

    async def reload(self, user: str) -> list[str]:
        """Read the ward file again. Returns the changed sections that need a restart."""
        if self.ward_file is None:
            raise ConflictError("this station has no ward file")
        try:
            config = await asyncio.to_thread(load_ward, self.ward_file)
        except ConfigError as error:
            raise InvalidError(str(error)) from None
        if any(bed.device in DOPPLER_DEVICES for bed in config.bed):
            # Compiled elsewhere, into the cache, since the compiler would stall the ward.
            await self.jobs.run(doppler.warm_up)
            await asyncio.to_thread(doppler.warm_up)
        return self.ward.reconfigure(config, user)


async def station_of(connection: HTTPConnection) -> Station:
    station: Station = connection.app.state.station
    return station


TheStation = Annotated[Station, Depends(station_of)]
