"""A cached kernel is the kernel that its source would give, or it is compiled again."""

import copy
import importlib
import sys
from collections import namedtuple

import pytest
from numba import njit

from dsp._code_digest import code_digest
from dsp._compiler import compiled
from dsp._kernel_cache import NotCompiledError, cached_only

PARTS = """
from dsp._compiler import compiled_inside

class Table:
    OFFSET = {offset}

SCALE = {scale}

@compiled_inside(fastmath={fastmath})
def shifted(x):
    return x {sign} 1
"""
KERNEL = """
import parts
from parts import shifted
from dsp._compiler import compiled

OFFSET = parts.Table.OFFSET

@compiled()
def kernel(x):
    return parts.SCALE * shifted(x) + OFFSET
"""


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Writes a version of two modules and imports it, as a new process would."""

    def install(offset=0, scale=2, sign="+", fastmath=False):
        parts = PARTS.format(offset=offset, scale=scale, sign=sign, fastmath=fastmath)
        for name, text in {"parts": parts, "whole": KERNEL}.items():
            (tmp_path / f"{name}.py").write_text(text)
            sys.modules.pop(name, None)
        importlib.invalidate_caches()
        return importlib.import_module("whole").kernel

    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    return install


def is_cached(kernel):
    try:
        with cached_only():
            kernel(10)
    except NotCompiledError:
        return False
    return True


@pytest.mark.parametrize(
    ("change", "result"),
    [({"offset": 5}, 27), ({"scale": 3}, 33), ({"sign": "-"}, 18), ({"fastmath": True}, 22)],
)
def test_a_change_in_another_file_is_noticed(install, tmp_path, change, result):
    assert install()(10) == 22
    assert is_cached(install())
    assert not is_cached(install(**change))
    assert install(**change)(10) == result
    assert len(list(tmp_path.glob("cache/*/whole.kernel-*"))) == 1


def test_a_damaged_file_is_compiled_again(install, tmp_path):
    install()(10)
    (file,) = tmp_path.glob("cache/*/*")
    stored = file.read_bytes()
    file.write_bytes(stored[:-500] + bytes(500))
    assert not is_cached(install())
    assert install()(10) == 22
    assert is_cached(install())


def test_without_a_folder_to_write_to_a_private_temporary_one_serves(install, tmp_path):
    (tmp_path / "cache").write_text("not a folder")
    assert install()(10) == 22
    assert is_cached(install())
    (folder,) = tmp_path.glob("fetoscope-kernels-*")
    folder.chmod(0o777)
    assert not is_cached(install())


def test_a_new_kernel_can_call_one_that_was_loaded(install):
    install()(10)
    loaded = install()
    assert is_cached(loaded)
    assert njit(lambda x: loaded(x) + 1)(10) == 23


def test_a_method_named_like_a_standard_module_does_not_bring_in_its_state(monkeypatch):
    def doubled(values):
        return values.copy() * 2

    before = code_digest(doubled)
    monkeypatch.setattr(copy, "copy", lambda value: value)
    assert code_digest(doubled) == before


def test_a_named_tuple_whose_fields_changed_places_is_noticed(install):
    def first(pair):
        return pair.a

    for fields in ("a b", "b a"):
        Pair = namedtuple("Pair", fields)
        assert compiled()(first)(Pair(a=1, b=2)) == 1
