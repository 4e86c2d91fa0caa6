"""What must hold for every codec, shared by the property tests and the fuzzer."""

import pickle
from itertools import groupby, pairwise

from acquisition.messages import AudioBlock, Garbled, IqBlock
from acquisition.samples import Samples


def decode(host, stream, cuts=()):
    """The messages of a stream cut at `cuts`, in a form that does not depend on the cuts."""
    edges = [0, *sorted(cuts), len(stream)]
    messages = [each for a, b in pairwise(edges) for each in host.receive(stream[a:b])]
    messages += host.flush()
    dropped = sum(each.frames for each in messages if isinstance(each, Garbled))
    joined = []
    for kind, run in groupby((each for each in messages if not isinstance(each, Garbled)), type):
        parts = list(run)
        joined += [Samples.join(parts)] if kind is Samples else parts
    return joined, dropped


def comparable(decoded):
    messages, dropped = decoded
    return dropped, [
        (each.iq.shape, each.iq.tobytes())
        if isinstance(each, IqBlock)
        else (each.rate_hz, each.sound.tobytes())
        if isinstance(each, AudioBlock)
        else each
        for each in messages
    ]


def trace(messages):
    return Samples.join([each for each in messages if isinstance(each, Samples)])


def held_bytes(host):
    return len(pickle.dumps(host))
