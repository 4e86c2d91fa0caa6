import re
import zlib
from binascii import crc_hqx
from pathlib import Path

import numpy as np
import pytest

from acquisition.messages import Fault, Identity, IqBlock, LinkDown, Lost, Mark
from acquisition.protocols.board.framing import Deframer, Kind, frame, sound_frame
from acquisition.protocols.board.host import BoardHost
from acquisition.protocols.board.payloads import IDENTITY, iq_frame
from tests.acquisition.protocols.streams import decode

IQ = np.random.default_rng(0).integers(-32768, 32768, (125, 20, 2), dtype=np.int16)


def kinds(stream):
    return [type(each) for each in decode(BoardHost(), stream)[0]]


def test_the_documents_vectors():
    text = (Path(__file__).parents[3] / "docs/board-protocol.md").read_text()
    vectors = dict(re.findall(r"^([A-Z]+) +((?:[0-9a-f]{2}\s+)+)", text, re.MULTILINE))
    wire = {name: bytes.fromhex(digits) for name, digits in vectors.items()}
    assert BoardHost(4).greeting() == wire["IDENTIFY"] + wire["CONFIGURE"] + wire["START"]
    assert BoardHost().farewell() == wire["STOP"]
    assert Deframer().feed(wire["RESULT"]) == ([(Kind.RESULT, b"\x03\x00")], 0)
    (block,), _ = decode(BoardHost(), wire["IQ"])
    assert block.iq.tolist() == [[[1, -1], [2, -2], [3, -3], [4, -4], [32767, -32768]]]


def test_iq_and_sound_come_back_exactly():
    (block,), _ = decode(BoardHost(), iq_frame(7, IQ))
    np.testing.assert_array_equal(block.iq, IQ)
    (block,), _ = decode(BoardHost(), sound_frame(0, 11_025, b"\x00\x80\x00\x40"))
    assert (block.rate_hz, block.sound.tolist(), block.sound.dtype) == (
        11_025,
        [-1, 0.5],
        "float32",
    )


@pytest.mark.parametrize("at", [0, 2, 5, 7, 9, 5000, -2])
@pytest.mark.parametrize("instead", [b"", b"\x55"])
def test_a_damaged_frame_is_a_gap_of_its_length_and_costs_no_other(at, instead):
    damaged = bytearray(iq_frame(125, IQ))
    damaged[at : at + 1] = instead
    messages, _ = decode(BoardHost(), iq_frame(0, IQ) + damaged + iq_frame(250, IQ))
    assert [type(each) for each in messages] == [IqBlock, Lost, IqBlock]
    assert messages[1] == Lost(0.125)


def test_the_counter_wraps_without_a_gap():
    assert kinds(iq_frame(2**32 - 100, IQ) + iq_frame(25, IQ)) == [IqBlock, IqBlock]


@pytest.mark.parametrize(
    "after", [iq_frame(0, IQ), iq_frame(10**6, IQ), iq_frame(1125, IQ[:, :10])]
)
def test_a_break_of_unknown_length_takes_the_link_down(after):
    assert kinds(iq_frame(1000, IQ) + after) == [IqBlock, LinkDown, IqBlock]


def test_a_power_up_calls_for_a_new_start():
    host = BoardHost()
    host.greeting_due = False
    hello = frame(Kind.IDENTITY, IDENTITY.pack(1, 12, b"DB-1", b"0042", b"2.1") + b"later field")
    messages, _ = decode(host, iq_frame(0, IQ) + hello)
    assert messages[1:] == [LinkDown("the board restarted"), Identity("DB-1", "0042", "1", "2.1")]
    assert host.greeting_due


def test_marks_faults_unknown_kinds_and_short_payloads():
    short = frame(Kind.IQ, iq_frame(0, IQ)[8:-6])
    stream = frame(Kind.MARK) + frame(0xF0, b"x") + short + frame(Kind.FAULT, b"too hot")
    assert decode(BoardHost(), stream) == ([Mark(), Fault("too hot")], 1)


def test_another_version_is_named():
    header = b"\xfe\xd0\x02\x81\x00\x00"
    header += crc_hqx(header, 0).to_bytes(2, "little")
    host = BoardHost()
    assert host.receive(header + zlib.crc32(header).to_bytes(4, "little")) == []
    assert "protocol 2" in host.complaint


def test_a_refusal_with_an_unknown_code_is_still_told():
    host = BoardHost()
    assert host.receive(frame(Kind.RESULT, b"\x03\x63")) == []
    assert host.complaint == "the board refused START: code 99"
