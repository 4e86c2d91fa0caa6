"""The order in which parallel workers take the tests, so that no core is left idle.

No test depends on it. The browser's tests come first and together, so that each worker starts one
browser. The other system tests mostly wait, so they are spread among those that compute, and end
early enough for a long one not to hold up the run.
"""

import itertools

import pytest

_SYSTEM_TESTS_END_AT = 0.8


def arrange(items):
    web, system, others = [], [], []
    for item in items:
        folders = item.nodeid.split("/")[1:3]
        kind = web if folders == ["system", "web"] else system if "system" in folders else others
        kind.append(item)
    files = [list(tests) for _, tests in itertools.groupby(others, lambda item: item.path)]
    # One worker takes a whole file, so that what its tests share is made once.
    for number, tests in enumerate(files):
        for item in tests:
            item.add_marker(pytest.mark.xdist_group(f"file{number}"))
    placed = [(n / len(files), tests) for n, tests in enumerate(files)]
    placed += [(_SYSTEM_TESTS_END_AT * n / len(system), [item]) for n, item in enumerate(system)]
    placed.sort(key=lambda pair: pair[0])
    items[:] = web + [item for _, tests in placed for item in tests]
