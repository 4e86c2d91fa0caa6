"""A link never gives up: whatever goes wrong is reported, closed and tried again."""

import asyncio
import time
from typing import NoReturn

from acquisition.links.config import DeviceConfig
from acquisition.links.lines import open_line
from acquisition.links.lines.line import Line, LineError
from acquisition.links.replay import play
from acquisition.links.session import Session
from acquisition.links.status import Deliver, Status
from acquisition.links.timing import Timing
from acquisition.protocols.board.host import BoardHost
from acquisition.protocols.corometrics115 import CorometricsHost
from acquisition.protocols.host import Host
from acquisition.protocols.series50.host import Series50Host


async def run_link(
    config: DeviceConfig, deliver: Deliver, timing: Timing | None = None
) -> NoReturn:
    """Read one device until cancelled, awaiting `deliver` with the messages of each read.

    Nothing is lost while `deliver` is slow; the device is held back instead. An exception from
    `deliver` is the only one that ends the link.
    """
    status, timing = Status(deliver), timing or Timing()
    if config.device == "replay":
        await play(config, status, timing)
    retry_s = timing.first_retry_s
    while True:
        began = time.monotonic()
        if await _connect_once(config, status, timing):
            retry_s = timing.first_retry_s
        # Never at once, since a port is closed in the background and still locked until then.
        await asyncio.sleep(max(timing.first_retry_s, began + retry_s - time.monotonic()))
        retry_s = min(2 * retry_s, timing.longest_retry_s)


async def _connect_once(config: DeviceConfig, status: Status, timing: Timing) -> bool:
    """True if the connection gave any signal before it ended."""
    try:
        line = await _open(config, status, timing)
    except LineError as error:
        await status.down(str(error))
        return False
    host = _host(config)
    session = Session(line, host, status, timing)
    try:
        await session.run()
    except asyncio.CancelledError:
        line.write(host.farewell())
        raise
    finally:
        line.close()
    return session.had_signal


async def _open(config: DeviceConfig, status: Status, timing: Timing) -> Line:
    # A slow open is reported but not abandoned, or a hung driver would collect a thread a retry.
    opening = asyncio.ensure_future(open_line(config))
    try:
        await asyncio.wait([opening], timeout=timing.offline_s)
        if not opening.done():
            await status.down(f"{config.url} does not answer")
        return await opening
    except BaseException:
        if not opening.cancel() and not opening.cancelled() and not opening.exception():
            opening.result().close()
        raise


def _host(config: DeviceConfig) -> Host:
    match config.device:
        case "series50":
            return Series50Host()
        case "corometrics115":
            return CorometricsHost()
        case _:
            return BoardHost(config.transducers)
