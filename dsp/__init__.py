"""Arrays in, numbers out: Doppler rate, cleaning, morphology, complexity and spectrum.

Each public function is imported on first use, so that asking for one does not load the rest.
Their one list is `__init__.pyi`, which type checkers and editors read too.
"""

import ast
import functools
import importlib
from importlib import resources


@functools.cache
def _homes() -> dict[str, str]:
    stub = ast.parse(resources.files(__name__).joinpath("__init__.pyi").read_text("utf-8"))
    imports = [node for node in stub.body if isinstance(node, ast.ImportFrom)]
    return {alias.name: str(node.module) for node in imports for alias in node.names}


def __getattr__(name: str) -> object:
    if name == "__all__":
        return sorted(_homes())
    if name not in _homes():
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(importlib.import_module(_homes()[name]), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted(_homes())
