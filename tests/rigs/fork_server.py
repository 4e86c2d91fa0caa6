"""Compiles, imports and loads what the commands need, and then forks one for each request.

The server forks a keeper, which forks the command and tells the client its process id and, later,
its exit status. The server ends when its standard input does.
"""

import functools
import gc
import json
import os
import select
import signal
import socket
import subprocess
import sys
import tempfile
import time
from importlib import import_module
from types import SimpleNamespace

from tests.rigs.forks import LONGEST_REQUEST_BYTES, Fork

MODULES = ("api.cli.main", "api.server.node", "api.server.run", "monitor.bus._follower")


def prepare():
    from api.cli.station._compile import compile_kernels

    compile_kernels()
    sys.stdout.flush()  # Or every fork would say it again.

    from api.jobs import _processes, _rehearsals
    from api.schemas import samples
    from api.server import app

    for module in MODULES:
        import_module(module)
    samples.warm_up()
    _rehearsals.rehearse("export")  # It loads no kernel: only compiling may, for test_compile.py.
    # A process serves one station, so each fork may have its copy of these routes.
    app._routes = functools.cache(app._routes)
    app._routes(with_demo=False)
    _processes.subprocess = SimpleNamespace(Popen=forked_template, DEVNULL=subprocess.DEVNULL)
    gc.collect()
    gc.freeze()


def forked_template(command, *, pass_fds, env, **_):
    assert "api.jobs._template" in command
    return Fork([], env=env, template_fds=pass_fds)


def await_request(listener):
    """Return a request and its descriptors, in the new process that is to carry it out."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # The kernel reaps the keepers.
    while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
        with listener.accept()[0] as client:
            if os.fork() == 0:
                listener.close()
                return keep(client)
    os._exit(0)


def keep(client):
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    request, fds, _, _ = socket.recv_fds(client, LONGEST_REQUEST_BYTES, 5)
    if (pid := os.fork()) == 0:
        return json.loads(request), fds
    try:
        for fd in fds:
            os.close(fd)
        client.send(b"%d" % pid)
        client.send(b"%d" % os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]))
    finally:
        os._exit(0)


def carry_out(request, fds):
    from api.cli.main import main
    from api.jobs import _template

    for number, fd in enumerate(fds[:3]):
        os.dup2(fd, number)
        os.close(fd)
    os.chdir(request["cwd"])
    os.environ.clear()
    os.environ.update(request["env"])
    time.tzset()
    tempfile.tempdir = None
    signal.signal(signal.SIGINT, signal.default_int_handler)
    if template_fds := fds[3:]:
        _template.serve(*template_fds)
    else:
        sys.argv = ["fetoscope", *request["arguments"]]
        main()


if __name__ == "__main__":
    gc.set_threshold(500_000)
    prepare()
    carry_out(*await_request(socket.socket(fileno=int(sys.argv[1]))))
