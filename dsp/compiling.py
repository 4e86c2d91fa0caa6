"""Two ways to compile a function, chosen so that a first start stays short.

Numba builds entry points for Python and for C around every kernel, and compiles it again for
each constant that another kernel passes it. A function that only kernels call needs none of that.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

from dsp._code_digest import OPTIONS
from dsp._compiler import compiled, compiled_inside

Function = TypeVar("Function", bound=Callable[..., object])


def kernel(function: Function) -> Function:
    """Compile for calls from Python. Division by zero gives infinity or NaN, as in NumPy."""
    return compiled(error_model="numpy")(function)


def inner(function: Function) -> Function:
    """Compile for calls from kernels. Python can still call it, uncompiled."""
    return compiled_inside(error_model="numpy")(function)


def within(compiled_kernel: Function) -> Function:
    """The `inner` form of a `kernel`, for other kernels to call."""
    function: Function = _inner_form(compiled_kernel)
    return function


@cache
def _inner_form(compiled_kernel: Any) -> Any:
    function = compiled_kernel.py_func
    return compiled_inside(**getattr(function, OPTIONS))(function)
