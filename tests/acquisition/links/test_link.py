"""Links against senders that share nothing with the simulators."""

import contextlib
import os
import random
import resource
import socket
import threading
import time
import tty

import numpy as np
import pytest
import serial
from serial.rfc2217 import PortManager

from acquisition.links.lines import line
from acquisition.links.timing import Timing
from acquisition.messages import IqBlock, LinkDown, LinkUp, Lost, Mark
from acquisition.protocols.board.payloads import iq_frame
from acquisition.protocols.series50.framing import frame
from acquisition.samples import Samples
from tests.acquisition.links.listening import HASTY, Listener, as_series50, eventually, ramp

GO = frame(b"G")
JUNK = b"\x00\x10\x02C\xff\x10"


@pytest.fixture
def server():
    with socket.create_server(("127.0.0.1", 0)) as listening:
        listening.settimeout(40)
        yield listening


@pytest.fixture
def terminal():
    master, slave = os.openpty()
    tty.setraw(slave)
    with os.fdopen(master, "r+b", buffering=0) as device:
        yield device, os.ttyname(slave)
    os.close(slave)


def url(server, scheme="socket", host="127.0.0.1"):
    return f"{scheme}://{host}:{server.getsockname()[1]}"


def accept(server):
    connection, _ = server.accept()
    connection.settimeout(40)
    return connection


def read_until(read, wanted):
    heard = b""
    while wanted not in heard:
        heard += (data := read(100))
        assert data


def assert_same(got, sent):
    np.testing.assert_array_equal(got.values, sent.values)


def test_an_hour_sent_unasked_and_then_hung_up_on_is_all_kept(server):
    sent = ramp(3600)
    burst = as_series50(sent, JUNK)
    with Listener("series50", url(server, host="localhost"), deliver_s=0.002) as link:
        with accept(server) as monitor:
            monitor.sendall(burst)
        link.wait_until_down("closed the connection")
        assert_same(link.wait_for_trace(len(sent)), sent)
    assert [type(each) for each in link.of(LinkUp | Samples)[:2]] == [LinkUp, Samples]


def test_a_slow_station_holds_the_device_back_and_is_not_silence(server, monkeypatch):
    monkeypatch.setattr(line, "MAX_BACKLOG_BYTES", 2048)
    sent = ramp(300)
    burst = as_series50(sent)
    timing = Timing(0.02, 0.15, 0.3, 30)
    with (
        Listener("series50", url(server), timing, deliver_s=0.4) as link,
        accept(server) as monitor,
    ):
        monitor.sendall(burst)
        assert_same(link.wait_for_trace(len(sent)), sent)
        assert len(link.of(LinkUp)) == 1


def test_a_stalled_loop_is_not_the_devices_silence(server):
    with Listener("series50", url(server), Timing(offline_s=1)) as link, accept(server) as monitor:
        monitor.sendall(as_series50(ramp(1)))
        link.wait_until_up()
        link.loop.call_soon_threadsafe(
            lambda: (time.sleep(1.2), monitor.sendall(as_series50(ramp(1))))
        )
        link.wait_for_trace(8)
        assert len(link.of(LinkUp)) == 1


def test_a_monitor_that_powers_up_is_told_to_go_again(server):
    with Listener("series50", url(server)), accept(server) as monitor:
        monitor.settimeout(15)
        read_until(monitor.recv, GO)
        monitor.sendall(as_series50(ramp(1)) + frame(b"IM1350AA20A.02.003019G10010"))
        read_until(monitor.recv, GO)


def test_a_monitor_plugged_in_while_already_sending_is_asked_who_it_is(server):
    with Listener("series50", url(server)), accept(server) as monitor:
        read_until(monitor.recv, GO)
        monitor.sendall(as_series50(ramp(1)))
        assert monitor.recv(100) == frame(b"?I")


def test_silence_is_greeted_reported_once_and_reopened(server):
    with Listener("series50", url(server), HASTY) as link:
        with accept(server) as first:
            heard = b"".join(iter(lambda: first.recv(100), b""))
        assert heard.count(GO) > 1
        with accept(server) as second:
            read_until(second.recv, GO)
            second.sendall(as_series50(ramp(1)))
            link.wait_for_trace(4)
    down, up, *_ = link.of(LinkUp | LinkDown)
    assert "silent" in down.reason
    assert up == LinkUp()


@pytest.mark.parametrize("noise", [random.Random(0).randbytes(999), b"\x10\x02" * 9, frame(b"MM")])
def test_a_flood_of_anything_but_signal_is_offline(server, noise):
    def flood(monitor):
        with contextlib.suppress(OSError):
            while True:
                monitor.sendall(noise * 1000)

    with Listener("series50", url(server), HASTY) as link, accept(server) as monitor:
        threading.Thread(target=flood, args=(monitor,), daemon=True).start()
        link.wait_until_down("silent" if noise == frame(b"MM") else "cannot be read")
    assert not link.of(LinkUp)


def test_a_device_that_appears_later_is_found_and_told_to_stop_at_the_end():
    with socket.socket() as later:
        later.bind(("127.0.0.1", 0))
        later.settimeout(40)
        with Listener("series50", url(later)) as link:
            link.wait_until_down("refused")
            time.sleep(0.15)
            later.listen()
            monitor = accept(later)
            monitor.sendall(as_series50(ramp(1)))
            link.wait_until_up()
        with monitor:
            read_until(monitor.recv, frame(b"H"))
    assert len(link.of(LinkDown)) == 1


def test_a_boards_loss_while_down_is_left_to_the_station(server):
    iq = np.zeros((125, 20, 2), np.int16)
    timing = Timing(0.02, 0.15, 0.3, 40)
    with Listener("doppler-board", url(server), timing) as link, accept(server) as board:
        board.sendall(iq_frame(0, iq) + iq_frame(250, iq))
        eventually(lambda: link.of(IqBlock))
        link.wait_until_down("silent")
        board.sendall(iq_frame(5000, iq))
        eventually(lambda: len(link.of(IqBlock)) == 3)
    assert link.of(Lost) == [Lost(0.125)]


def test_a_serial_port_keeps_what_came_before_it_was_opened(terminal):
    device, name = terminal
    sent = ramp(600)
    device.write(as_series50(sent[:40]))
    with Listener("series50", name) as link:
        read_until(device.read, GO)
        with open(device.fileno(), "wb", closefd=False) as buffered:
            buffered.write(as_series50(sent[40:], JUNK) + frame(b"MM"))
        assert_same(link.wait_for_trace(len(sent)), sent)
        eventually(lambda: link.of(Mark))
        device.close()
        link.wait_until_down("not plugged in")
    assert "unplugged" in link.of(LinkDown)[0].reason


def test_descriptors_above_1023_work(terminal):
    device, name = terminal
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, min(hard, 4096)), hard))
    with contextlib.ExitStack() as held:
        for _ in range(1030):
            held.callback(os.close, os.dup(device.fileno()))
        with Listener("series50", name) as link:
            device.write(as_series50(ramp(2)))
            assert_same(link.wait_for_trace(8), ramp(2))


def test_two_beds_cannot_share_a_port(terminal):
    device, name = terminal
    with Listener("series50", name):
        read_until(device.read, GO)
        with Listener("series50", name) as second:
            second.wait_until_down("another bed")


def test_an_echoing_line_is_not_a_monitor():
    with Listener("series50", "loop://", HASTY) as link:
        link.wait_until_down("cannot be read")


def test_rfc2217_sets_the_line_and_loses_nothing_when_the_server_hangs_up(server):
    sent, remote = ramp(120), serial.serial_for_url("loop://")
    with Listener("series50", url(server, "rfc2217"), baud=2400, parity="even") as link:
        with accept(server) as connection, connection.makefile("wb", buffering=0) as writer:
            manager, heard = PortManager(remote, writer), b""
            while GO not in heard:
                heard += b"".join(manager.filter(connection.recv(100)))
            connection.sendall(b"".join(manager.escape(as_series50(sent, JUNK))))
        link.wait_until_down("broke")
        assert_same(link.wait_for_trace(len(sent)), sent)
    assert (remote.baudrate, remote.parity) == (2400, "E")
