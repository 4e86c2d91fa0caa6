"""Two ways to compile a function, chosen so that a first start stays short.

Numba builds entry points for Python and for C around every kernel, and compiles it again for
each constant that another kernel passes it. A function that only kernels call needs none of that.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., object])


def kernel(function: Function) -> Function:
    """Compile for calls from Python. Division by zero gives infinity or NaN, as in NumPy."""
    options: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
    return cast("Function", njit(cache=True, nogil=True, **options)(function))


def inner(function: Function) -> Function:
    """Compile for calls from kernels. Python can still call it, uncompiled."""
    return register_jitable(error_model="numpy")(function)
