"""What a station and a node do alike as long-lived processes: signals, tuning and systemd."""

import asyncio
import gc
import os
import signal
import socket
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Final, NoReturn

SWITCH_INTERVAL_S: Final = 0.0002
"""How long the event loop can wait for the analysis thread. Python's 5 ms, paid at every socket
write, would add half a second to an alert for 100 screens."""
_STOP_SIGNALS: Final = (signal.SIGINT, signal.SIGTERM)


@contextmanager
def starting() -> Iterator[None]:
    """While nothing is being recorded, Ctrl-C ends the process at once, even in the compiler."""
    for number in _STOP_SIGNALS:
        signal.signal(number, lambda *_: os._exit(0))
    if sys.platform != "win32":
        signal.signal(signal.SIGHUP, signal.SIG_IGN)
    raise_file_limit()
    yield
    sys.setswitchinterval(SWITCH_INTERVAL_S)
    # The compiler leaves a million objects, and a collection that walked them would stall the ward.
    gc.collect()
    gc.freeze()
    # Nor should the beds' own objects be walked every few seconds: they make next to no cycles.
    gc.set_threshold(20_000, 10, 100)


def raise_file_limit() -> None:
    """The usual 1024 descriptors are 200 serial ports."""
    if sys.platform != "win32":
        import resource

        _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (most if 0 < most < 65536 else 65536, most))


def on_stop(stop: Callable[[], object]) -> None:
    loop = asyncio.get_running_loop()
    for number in _STOP_SIGNALS:
        signal.signal(number, lambda *_: loop.call_soon_threadsafe(stop))


def notify_systemd(state: str) -> None:
    """Send a line of sd_notify(3), if systemd is listening."""
    address = os.environ.get("NOTIFY_SOCKET")
    if address and sys.platform != "win32":
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
            sender.setblocking(False)
            sender.sendto(state.encode(), "\0" + address[1:] if address[0] == "@" else address)


async def feed_watchdog(alive: Callable[[], bool]) -> NoReturn:
    """Tell systemd that we are ready, then that we are alive for as long as it is true."""
    notify_systemd("READY=1")
    while True:
        if alive():
            notify_systemd("WATCHDOG=1")
        await asyncio.sleep(1)
