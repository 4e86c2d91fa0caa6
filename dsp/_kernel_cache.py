"""Keeps compiled kernels on disk, in place of numba's own cache.

Numba's cache cannot be read from a read-only install, sets up the whole compiler before it loads
anything, and does not notice a change in a function or constant that a kernel takes from another
file. Here a kernel is filed under a digest of all the code that it reaches, so an upgrade never
runs an old one. A file that cannot be loaded is compiled again.
"""

import hashlib
import logging
import os
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from types import FunctionType
from typing import Any, Final

import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.runtime.nrt import rtsys
from numba.core.serialize import dumps

from dsp._code_digest import code_digest
from dsp._kernel_loading import load_kernel

log = logging.getLogger(__name__)

_NAME: Final = "fetoscope-kernels"
_this_thread: Final = threading.local()


class NotCompiledError(Exception):
    """A kernel is not in the cache, and the caller has no time to compile it."""


@contextmanager
def cached_only() -> Iterator[None]:
    """Within this block and thread, a kernel that would be compiled raises `NotCompiledError`."""
    _this_thread.cached_only = True
    try:
        yield
    finally:
        _this_thread.cached_only = False


def _folders(create: bool = False) -> Iterator[Path]:
    """Where kernels are looked for. A new one is kept in the first that can be written."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, _NAME)
    else:
        yield Path(__file__).with_name("__pycache__") / _NAME
        with suppress(RuntimeError):  # The account has no home.
            own = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
            yield Path(own or Path.home() / ".cache", _NAME)
    yield from _private_temporary_folder(create)


def _private_temporary_folder(create: bool) -> Iterator[Path]:
    """Kernels are code, so a folder that another account could write to is never used."""
    if sys.platform != "win32":
        with suppress(OSError):
            folder = Path(tempfile.gettempdir(), f"{_NAME}-{os.getuid()}")
            if create:
                folder.mkdir(mode=0o700, exist_ok=True)
            status = folder.lstat()
            if status.st_uid == os.getuid() and not status.st_mode & 0o077:
                yield folder


class KernelCache(NullCache):
    """The compiled forms of one function: a file for each signature and processor."""

    def __init__(self, function: FunctionType) -> None:
        self._function = function
        self._name = f"{function.__module__}.{function.__qualname__}"

    @cached_property
    def _code(self) -> str:
        return code_digest(self._function)[:16]

    def _file_name(self, signature: object, codegen: Any) -> str:
        versions = sys.implementation.cache_tag, numba.__version__, np.__version__
        checked = os.environ.get("NUMBA_BOUNDSCHECK")
        made_for = signature, codegen.magic_tuple(), versions, checked, *_field_names(signature)
        variant = hashlib.sha256(repr(made_for).encode()).hexdigest()[:16]
        return f"{self._name}-{self._code}-{variant}"

    def load_overload(self, sig: object, target_context: Any) -> Any:
        name = self._file_name(sig, target_context.codegen())
        for folder in _folders():
            try:
                digest, _, payload = (folder / name).read_bytes().partition(b"\n")
                # Damaged machine code would end the process instead of raising.
                if digest == _digest(payload):
                    rtsys.initialize(target_context)
                    return load_kernel(payload, target_context)
            except OSError:
                continue
            except Exception:
                log.warning("%s could not be loaded", folder / name, exc_info=True)
        if getattr(_this_thread, "cached_only", False):
            raise NotCompiledError(self._name)
        return None

    def save_overload(self, sig: object, cres: Any) -> None:
        if cres.library.has_dynamic_globals:  # It holds addresses of this process.
            return
        name, payload = self._file_name(sig, cres.codegen), dumps(cres._reduce())
        for folder in _folders(create=True):
            draft = folder / f"{name}.{os.getpid()}"
            try:
                folder.mkdir(parents=True, exist_ok=True)
                draft.write_bytes(_digest(payload) + b"\n" + payload)
                draft.replace(folder / name)
            except OSError:
                with suppress(OSError):
                    draft.unlink()
            else:
                self._remove_outdated(folder)
                return

    def _remove_outdated(self, folder: Path) -> None:
        with suppress(OSError):
            for file in folder.glob(f"{self._name}-*"):
                if not file.name.startswith(f"{self._name}-{self._code}-"):
                    file.unlink()


def _field_names(kinds: Any) -> Iterator[tuple[str, ...]]:
    """A named tuple's type prints without them, yet a kernel takes each field by its place."""
    for kind in getattr(kinds, "args", kinds):
        if isinstance(kind, numba.types.NamedTuple | numba.types.NamedUniTuple):
            yield kind.fields
        if isinstance(kind, numba.types.BaseTuple):
            yield from _field_names(kind)


def _digest(payload: bytes) -> bytes:
    return hashlib.sha256(payload).hexdigest().encode()
