"""A station as a user runs it: the real command, in a process of its own.

The process comes from the fork server, unless a test gives `command=COMMAND`. A test does so when
it is about the start itself, or sets a variable that is read while the command is imported.
"""

import json
import os
import re
import signal
import socket
import ssl
import subprocess
import sys
import time

import httpx
from websockets.sync.client import connect

from api.jobs.runner import TIME_LIMIT_S
from tests.rigs import forks

COMMAND = (sys.executable, "-m", "api.cli")
FORKED = None if forks.AVAILABLE else COMMAND
PASSWORD = "correct horse battery"
PLAIN_HTTP = {"trust_env": False, "verify": ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)}
"""Options for httpx, which would otherwise read every public authority for each client."""


def until(look, timeout_s=30, every_s=0.05):
    """The first true result of `look`."""
    deadline = time.monotonic() + timeout_s
    while not (seen := look()):
        assert time.monotonic() < deadline, f"still {seen!r} after {timeout_s} s"
        time.sleep(every_s)
    return seen


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def fetoscope(*arguments, command=FORKED, timeout=120, **options):
    if command is None:
        return forks.run(arguments, timeout, **options)
    command = [*command, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=timeout, **options)


def bed_tables(monitors):
    return "".join(
        f'[[bed]]\nid = "{number}"\ndevice = "series50"\nurl = "{monitor.url}"\n'
        for number, monitor in enumerate(monitors, start=1)
    )


class Process:
    """A long-lived command whose output goes to `log`."""

    def __init__(self, log, arguments, ready, command=FORKED, env=None):
        self.log = log
        self._command, self._arguments = command, list(map(str, arguments))
        self._ready = ready
        self._env = {**os.environ, **(env or {})}
        self.process = None

    def start(self, wait=True):
        with self.log.open("ab") as log:
            self._log_start = log.tell()
            if self._command is None:
                self.process = forks.Fork(self._arguments, output=(log, log), env=self._env)
            else:
                command = [*self._command, *self._arguments]
                self.process = subprocess.Popen(command, stdout=log, stderr=log, env=self._env)
        if wait:
            self.wait_until_ready()
        return self

    def wait_until_ready(self):
        def ready():
            assert self.process.poll() is None, self.log.read_text()
            return re.search(self._ready, self.log.read_bytes()[self._log_start :].decode())

        self.announced = until(ready, 180, 0.02)

    def stop(self):
        """Ctrl-C. Returns the exit status."""
        self.process.send_signal(signal.SIGINT)
        return self.process.wait(20)

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()


class Station(Process):
    """`rest` is the ward file after the [station] table's port. With `arguments`, as for the
    demo, there is no ward file. It keeps its address across restarts."""

    def __init__(self, folder, rest="", arguments=None, **options):
        folder.mkdir(exist_ok=True)
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.file, self.data = folder / "ward.toml", folder / "data"
        self.configure(rest)
        arguments = [*arguments, "--port", self.port] if arguments else ["serve", self.file]
        super().__init__(folder / "station.log", arguments, "running at", **options)
        timeout = httpx.Timeout(60, read=TIME_LIMIT_S + 10)  # The answer may wait for a job.
        self.http = httpx.Client(base_url=f"{self.url}/api/v1", timeout=timeout, **PLAIN_HTTP)

    def configure(self, rest):
        self.file.write_text(f"[station]\nport = {self.port}\n{rest}")

    def add_user(self, name, role):
        done = fetoscope("user", "add", name, "--role", role, "--data", self.data, input=PASSWORD)
        assert done.returncode == 0, done.stderr

    def get(self, path, **params):
        return self.http.get(path, params=params).raise_for_status().json()

    def post(self, path, **body):
        answer = self.http.post(path, json=body or None)
        assert answer.is_success, answer.text
        return answer.json()

    def episode(self, bed="1"):
        return until(lambda: self.get(f"/beds/{bed}")["episode"])

    def alerts(self, rule, **fields):
        wanted = {"rule": rule, **fields}.items()
        return [alert for alert in self.get("/alerts") if wanted <= alert.items()]

    def alert(self, rule, **fields):
        """Wait for an open alert."""
        return until(lambda: self.alerts(rule, **fields))[0]

    def socket(self, path, **options):
        return connect(f"ws://127.0.0.1:{self.port}/api/v1/ws/{path}", proxy=None, **options)


def receive(socket, timeout_s=30, **fields):
    """The next message that has these fields."""
    deadline = time.monotonic() + timeout_s
    while True:
        message = json.loads(socket.recv(max(0, deadline - time.monotonic())))
        if fields.items() <= message.items():
            return message
