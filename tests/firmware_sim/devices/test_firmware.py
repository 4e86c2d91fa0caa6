import numpy as np

from acquisition.messages import Identity, IqBlock, Lost, Mark, Vitals
from acquisition.protocols.board import framing as board
from acquisition.protocols.board.host import BoardHost
from acquisition.protocols.corometrics115 import CorometricsHost
from acquisition.protocols.series50.framing import frame
from acquisition.protocols.series50.host import Series50Host
from acquisition.samples import Flag, Samples
from firmware_sim.devices.board import DopplerBoard
from firmware_sim.devices.corometrics115 import CorometricsMonitor
from firmware_sim.devices.series50 import Series50Monitor
from firmware_sim.echo import BoardScene
from tests.acquisition.protocols.streams import decode, trace

SECOND = Samples.of([140, 141, np.nan, 143], 150, 80, 12, [0, Flag.MOVEMENT, 0, 0])


def test_a_series50_sends_only_between_go_and_halt_or_once_when_polled():
    monitor = Series50Monitor("42")
    sent = []
    for command in (b"X", b"G", b"X", b"H", b"G", b"?C", b"X"):
        monitor.receive(frame(command))
        sent.append(bool(monitor.tick(SECOND)))
    assert sent == [False, True, True, False, True, True, False]


def test_a_series50_answers_and_forgets_on_power_up():
    monitor, host = Series50Monitor("42", vitals=True), Series50Host()
    wire = monitor.receive(host.greeting()) + monitor.tick(Samples.join([SECOND] * 9))
    wire += monitor.press_button() + monitor.power_up() + monitor.tick(SECOND)
    messages, dropped = decode(host, wire)
    assert [each.protocol for each in messages if isinstance(each, Identity)] == ["A20", "A10"]
    assert Vitals(temperature_c=36.7) in messages
    assert (messages[-2], dropped) == (Mark(), 0)
    np.testing.assert_array_equal(trace(messages).values, np.tile(SECOND.values, 9))


def test_a_corometrics_on_request_sends_what_was_last_asked_for():
    monitor, host = CorometricsMonitor(on_request=True), CorometricsHost()
    assert not monitor.tick(SECOND)
    monitor.receive(host.greeting())
    expected = Samples.of(SECOND.fhr1_bpm, 150, toco=12, flags=SECOND.flags)
    assert decode(host, monitor.tick(SECOND)) == ([expected], 0)
    monitor.receive(b"9`\x03")
    assert monitor.tick(SECOND[:1]) == b"9`0140\x03"
    monitor.receive(b"90\x03")
    assert not monitor.tick(SECOND)


def test_a_board_sends_the_scene_and_counts_through_a_stop():
    device, host = DopplerBoard("7", BoardScene(12, seed=1)), BoardHost(4)
    wire = device.receive(host.greeting()) + device.tick(SECOND)
    wire += device.receive(host.farewell()) + device.tick(SECOND)
    wire += device.receive(host.greeting()) + device.tick(SECOND)
    messages, _ = decode(host, wire)
    first = np.concatenate([each.iq for each in messages if isinstance(each, IqBlock)][:8])
    scene = BoardScene(12, seed=1).render(SECOND.fhr1_bpm, SECOND.mhr_bpm, SECOND.flags > 0)
    np.testing.assert_array_equal(first, scene[:, :20])
    assert [each for each in messages if isinstance(each, Lost)] == [Lost(1.0)]


def test_a_board_takes_any_frame_length():
    device = DopplerBoard("7", BoardScene(4))
    device.receive(board.frame(board.Kind.CONFIGURE, b"\x00\x61") + board.frame(board.Kind.START))
    messages, _ = decode(BoardHost(), device.tick(SECOND) + device.tick(SECOND))
    assert [each.iq.shape for each in messages] == [(97, 20, 2)] * 20


def test_a_board_with_too_few_transducers_says_so():
    device, host = DopplerBoard("7", BoardScene(4)), BoardHost(12)
    host.receive(device.receive(host.greeting()))
    assert (host.complaint, device.sending) == ("the board has 4 transducers, not 12", False)
