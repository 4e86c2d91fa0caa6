"""Starts the real command as a fork of a process that has already imported it.

A station spends three seconds on imports, kernels and routes before it does anything that a test
looks at, and its job template spends longer. The fork server does all that once for a whole run.
Each fork is a process of its own, with its own environment, folder, descriptors and signals.
"""

import atexit
import contextlib
import functools
import json
import os
import select
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

AVAILABLE = sys.platform == "linux"
LONGEST_REQUEST_BYTES = 1 << 20
_ADDRESS = "FETOSCOPE_TEST_FORK_SERVER"
_ENVIRONMENT = dict(os.environ)
"""As it was before any test changed it."""


@functools.cache
def server_address():
    """Start the server, unless a parent has. Requests wait until it is ready."""
    if _ADDRESS not in os.environ:
        folder = tempfile.mkdtemp(prefix="fetoscope-forks-")
        atexit.register(shutil.rmtree, folder)
        with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as listener:
            listener.bind(f"{folder}/socket")
            listener.listen()
            server = subprocess.Popen(
                [sys.executable, "-m", "tests.rigs.fork_server", str(listener.fileno())],
                cwd=Path(__file__).parents[2],
                env=_ENVIRONMENT,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                pass_fds=[listener.fileno()],
            )
            atexit.register(server.communicate)
            os.environ[_ADDRESS] = listener.getsockname()
    return os.environ[_ADDRESS]


class Fork:
    """As much of `subprocess.Popen` as the tests and the station use.

    With `template_fds` it is a job template, and otherwise `fetoscope` with these arguments.
    """

    def __init__(self, arguments, *, stdin=None, output=(), env=None, cwd=".", template_fds=()):
        self.args, self.returncode = list(map(str, arguments)), None
        env = {**(env or os.environ), _ADDRESS: server_address()}
        request = {"arguments": self.args, "env": env, "cwd": str(Path(cwd).resolve())}
        self._link = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
        self._link.connect(server_address())
        with open(os.devnull, "r+b") as nowhere:  # noqa: PTH123 - it is a device
            fds = [file.fileno() for file in (stdin or nowhere, *(output or [nowhere] * 2))]
            socket.send_fds(self._link, [json.dumps(request).encode()], [*fds, *template_fds])
        self.pid = self._number()

    def poll(self):
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.wait(0)
        return self.returncode

    def wait(self, timeout=None):
        if self.returncode is None:
            ended = select.poll()
            ended.register(self._link, select.POLLIN)
            if not ended.poll(timeout and 1000 * timeout):
                raise subprocess.TimeoutExpired(self.args, timeout)
            with self._link:
                self.returncode = self._number()
        return self.returncode

    def send_signal(self, number):
        if self.poll() is None:
            with contextlib.suppress(ProcessLookupError):
                os.kill(self.pid, number)

    def kill(self):
        self.send_signal(signal.SIGKILL)

    def _number(self):
        said = self._link.recv(100)
        assert said, "the fork server has ended"
        return int(said)


def run(arguments, timeout, input="", **options):
    """As `subprocess.run` does with text, and with the output captured."""
    with contextlib.ExitStack() as held:
        stdin, *output = (held.enter_context(tempfile.TemporaryFile("w+")) for _ in range(3))
        stdin.write(input)
        stdin.seek(0)
        fork = Fork(arguments, stdin=stdin, output=output, **options)
        held.callback(fork.kill)
        status = fork.wait(timeout)
        for file in output:
            file.seek(0)
        return subprocess.CompletedProcess(fork.args, status, *(file.read() for file in output))
