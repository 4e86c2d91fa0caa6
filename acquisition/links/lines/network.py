"""socket:// on the loop itself.

pyserial's handler throws away what arrives first, cannot use a descriptor above 1023, and sleeps
when it closes, so only its URL is kept.
"""

import asyncio
import contextlib
import ipaddress
import socket
from typing import Any, Final, cast

from acquisition.links.blocking import in_thread
from acquisition.links.lines.line import MAX_BACKLOG_BYTES, Line, LineError, cause

_CONNECT_S: Final = 5.0


class _SocketLine(Line, asyncio.Protocol):
    def __init__(self, name: str) -> None:
        super().__init__()
        self._name = name

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)

    def connection_lost(self, exc: Exception | None) -> None:
        self._end(f"{self._name} closed the connection")

    def write(self, data: bytes) -> None:
        if not self._transport.is_closing() and not self._transport.get_write_buffer_size():
            self._transport.write(data)

    def close(self) -> None:
        self._transport.abort()

    def _set_taking(self, taking: bool) -> None:
        if taking:
            self._transport.resume_reading()
        else:
            self._transport.pause_reading()


async def open_socket(host: str, port: int) -> Line:
    name = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
    try:
        *others, last = await _resolve(host, port)
        for family, address in others:
            with contextlib.suppress(OSError):
                return await _connect(name, family, address)
        return await _connect(name, *last)
    except TimeoutError:
        raise LineError(f"socket://{name} does not answer") from None
    except (OSError, UnicodeError) as error:
        raise LineError(f"cannot connect to {name}: {cause(error)}") from None


async def _resolve(host: str, port: int) -> list[tuple[int, Any]]:
    with contextlib.suppress(ValueError):
        family = socket.AF_INET if ipaddress.ip_address(host).version == 4 else socket.AF_INET6
        return [(family, (host, port))]
    found = await in_thread(lambda: socket.getaddrinfo(host, port, type=socket.SOCK_STREAM))
    return [(family, address) for family, _, _, _, address in found]


async def _connect(name: str, family: int, address: Any) -> Line:
    loop = asyncio.get_running_loop()
    connection = socket.socket(family, socket.SOCK_STREAM)
    try:
        connection.setblocking(False)
        # Room for a device that sends all it has stored and hangs up. Some systems refuse.
        with contextlib.suppress(OSError):
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, MAX_BACKLOG_BYTES)
        async with asyncio.timeout(_CONNECT_S):
            await loop.sock_connect(connection, address)
    except BaseException:
        connection.close()
        raise
    _, line = await loop.create_connection(lambda: _SocketLine(name), sock=connection)
    return line
