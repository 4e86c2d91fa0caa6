import sqlite3
from contextlib import closing

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from acquisition.samples import Samples
from monitor.archive import Archive, Reader, rows
from monitor.domain import TREND_COLUMNS, Episode, Trend
from monitor.storage import Schema, StorageError, open_database


def trace(count, seed=0):
    chance = np.random.default_rng(seed)
    values = chance.integers(0, 2048, (4, count)) / 4
    values[chance.random(values.shape) < 0.2] = np.nan
    return Samples(values, chance.integers(0, 0x4000, count).astype(np.uint16))


@settings(max_examples=15)
@given(st.lists(st.integers(1, 3999), max_size=30, unique=True), st.randoms(), st.booleans())
def test_pieces_in_any_order_and_twice_make_the_same_trace(tmp_path_factory, cuts, chance, ended):
    folder, whole = tmp_path_factory.mktemp("archive"), trace(4000)
    edges = [0, *sorted(cuts), 4000]
    pieces = list(zip(edges, edges[1:], strict=False))  # noqa: RUF007
    missing = pieces.pop(0) if cuts else (0, 0)
    pieces += chance.choices(pieces, k=3)
    chance.shuffle(pieces)
    with closing(Archive(folder)) as archive:
        for first, end in pieces:
            archive.writer.save_samples("e", first, rows.from_samples(whole[first:end]))
        archive.writer.save_episode(Episode("e", "1", "main", 0, ended=1 if ended else None))
    with closing(Reader(folder)) as reader:
        assert reader.samples("e") == Samples.join([Samples.gap(missing[1]), whole[missing[1] :]])
        assert reader.samples("e", 3999, 4002) == Samples.join([whole[3999:], Samples.gap(2)])


def test_indices_stored_with_fewer_columns_still_open(tmp_path):
    old = np.arange(600, dtype=np.float32).reshape(200, 3)
    new = np.ones((200, len(TREND_COLUMNS)), dtype=np.float32)
    for first, values in ((0, old), (200, new)):
        with closing(Archive(tmp_path)) as archive:
            archive.writer.save_trend("e", Trend(1, first, values))
    with closing(Reader(tmp_path)) as reader:
        stored = reader.trend("e", 1, 0, 400)
    np.testing.assert_array_equal(stored[:200, :3], old)
    np.testing.assert_array_equal(stored[200:], new)
    assert np.isnan(stored[:200, 3:]).all()


def test_a_write_that_can_never_succeed_does_not_hold_up_the_rest(tmp_path):
    with closing(Archive(tmp_path)) as archive:
        archive.writer.audit("\ud800", "unencodable")
        archive.writer.audit("midwife", "fine")
    with closing(Reader(tmp_path)) as reader:
        assert [entry.action for entry in reader.audit(None, None, 9)] == ["fine"]


@pytest.mark.parametrize(
    ("harm", "cause"),
    [
        (lambda data: b"not a database" * 99, "is damaged"),
        (lambda data: data[: len(data) // 2], "is damaged"),
        (lambda data: data[:4096] + b"\x55" * (len(data) - 4096), "is damaged"),
        (lambda data: data[:60] + (99).to_bytes(4) + data[64:], "version 99, from a newer"),
        (lambda data: data[:68] + bytes(4) + data[72:], "is not Fetoscope's"),
    ],
)
def test_a_file_that_cannot_be_trusted_is_named_and_left_alone(tmp_path, harm, cause):
    Archive(tmp_path).close()
    file = tmp_path / "archive.db"
    file.write_bytes(harmed := harm(file.read_bytes()))
    with pytest.raises(StorageError, match=rf"archive\.db.*{cause}"):
        Archive(tmp_path)
    assert file.read_bytes() == harmed


def test_an_upgrade_is_all_or_nothing(tmp_path):
    first = "CREATE TABLE t (a); INSERT INTO t VALUES (1)"
    open_database(tmp_path, Schema("x.db", 1, (first,))).close()
    with pytest.raises(StorageError):
        open_database(tmp_path, Schema("x.db", 1, (first, "DELETE FROM t; SELECT nonsense")))
    second = "ALTER TABLE t ADD b DEFAULT 2"
    with closing(open_database(tmp_path, Schema("x.db", 1, (first, second)))) as db:
        assert db.execute("SELECT * FROM t").fetchall() == [(1, 2)]
        assert db.execute("PRAGMA journal_mode").fetchone() == ("wal",)


def test_a_damaged_chunk_is_an_error_and_never_a_wrong_trace(tmp_path):
    with closing(Archive(tmp_path)) as archive:
        archive.writer.save_samples("e", 0, rows.from_samples(trace(1200)))
    with sqlite3.connect(tmp_path / "archive.db") as db:
        (data,) = db.execute("SELECT data FROM chunks").fetchone()
        db.execute(
            "UPDATE chunks SET data = ?", (data[:500] + bytes([data[500] ^ 1]) + data[501:],)
        )
    with (
        closing(Reader(tmp_path)) as reader,
        pytest.raises(sqlite3.DatabaseError, match="checksum"),
    ):
        reader.samples("e")


def test_a_second_is_stored_in_the_same_words_alone_as_among_others():
    random = np.random.default_rng(0)
    odd = [np.nan, np.inf, -np.inf, -3, 0, 0.005, 0.015, 140.125, 655.344, 655.346, 655.35, 1e9]
    values = random.choice([*odd, *random.uniform(0, 300, 12)], (4, 400))
    samples = Samples(values, random.choice([0, 15, 0x8000, 0x8001], 400).astype(np.uint16))
    seconds = [rows.from_samples(samples[start : start + 4]) for start in range(0, 400, 4)]
    assert np.array_equal(np.concatenate(seconds), rows.from_samples(samples))
