"""A sound input, read by a process of its own.

PortAudio lists devices only when it starts, and can hang or abort when one is pulled out. In its
own process it sees a replugged device, can be killed, and takes no other bed with it.
"""

import asyncio
import subprocess
import sys
from pathlib import Path
from typing import cast

from acquisition.links.config import DeviceConfig
from acquisition.links.lines.line import Line, LineError, cause


class _CaptureLine(Line, asyncio.SubprocessProtocol):
    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._process = cast(asyncio.SubprocessTransport, transport)

    def pipe_data_received(self, fd: int, data: bytes | str) -> None:
        self.data_received(cast(bytes, data))

    def pipe_connection_lost(self, fd: int, exc: Exception | None) -> None:
        if fd == 1:
            self._end("the sound input stopped")

    def write(self, data: bytes) -> None:
        """A sound input takes no commands."""

    def close(self) -> None:
        self._process.close()

    def _set_taking(self, taking: bool) -> None:
        pipe = cast(asyncio.ReadTransport, self._process.get_pipe_transport(1))
        if taking:
            pipe.resume_reading()
        else:
            pipe.pause_reading()


async def open_sound_input(config: DeviceConfig) -> Line:
    # Run by path, so that each retry does not pay for importing this package.
    script = str(Path(__file__).with_name("capture.py"))
    arguments = (config.url, str(config.rate_hz or 0), str(config.channel))
    try:
        _, line = await asyncio.get_running_loop().subprocess_exec(
            _CaptureLine,
            *(sys.executable, "-P", script, *arguments),
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
    except OSError as error:
        raise LineError(f"cannot start reading the sound input: {cause(error)}") from None
    return line
