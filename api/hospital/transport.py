"""Sockets and TLS for every hospital interface. Certificates are always checked."""

import asyncio
import socket
import ssl
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Final

from acquisition.links.blocking import in_thread
from monitor.config import ConfigError
from monitor.config.hospital import Secured

READ_BYTES: Final = 16 << 10
_KEEPALIVE: Final = {"TCP_KEEPIDLE": 20, "TCP_KEEPINTVL": 5, "TCP_KEEPCNT": 3}
"""A peer that vanishes from an idle connection is missed within 35 s."""


async def resolve(host: str, port: int) -> list[tuple[socket.AddressFamily, Any]]:
    """IPv4 first. A name server that hangs delays neither the ward nor a shutdown."""
    found = await in_thread(lambda: socket.getaddrinfo(host, port, type=socket.SOCK_STREAM))
    return [(family, address) for family, *_, address in sorted(found, key=lambda each: each[0])]


def keep_alive(connection: socket.socket) -> None:
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
    for name, value in _KEEPALIVE.items():
        if hasattr(socket, name):
            connection.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)


async def tls_context(config: Secured, key: str, *, server: bool = False) -> ssl.SSLContext:
    """A client trusts `tls_ca`, or else the system. A server with one asks for certificates."""

    def make() -> ssl.SSLContext:
        purpose = ssl.Purpose.CLIENT_AUTH if server else ssl.Purpose.SERVER_AUTH
        with _blamed(f"{key}.tls_ca"):
            context = ssl.create_default_context(purpose, cafile=config.tls_ca)
        if config.tls_ca:
            context.verify_mode = ssl.CERT_REQUIRED
        if config.tls_certificate:
            with _blamed(f"{key}.tls_certificate or tls_key"):
                # With no password given, OpenSSL would wait for one at the terminal.
                context.load_cert_chain(config.tls_certificate, config.tls_key, password="")
        return context

    return await asyncio.to_thread(make)


@contextmanager
def _blamed(key: str) -> Iterator[None]:
    try:
        yield
    except ssl.SSLError as error:
        cause = f"must be PEM, with a matching key that has no password ({error.reason or error})"
        raise ConfigError(f"{key}: {cause}") from None
    except OSError as error:
        raise ConfigError(f"{key}: cannot be read: {error.strerror}") from None
