import doctest
import importlib
import subprocess
import sys

import pytest

import dsp


def test_every_listed_name_exists_and_is_documented():
    assert all(getattr(dsp, name).__doc__ for name in dsp.__all__)
    assert {"sample_entropy", "mean_diagonal_length", "rolling_complexity"} <= set(dir(dsp))
    assert not hasattr(dsp, "no_such_measure")


def test_importing_the_package_loads_no_heavy_library():
    script = "import dsp, sys; sys.exit('numba' in sys.modules or 'numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


@pytest.mark.parametrize("home", sorted(set(dsp._homes().values()) | {"dsp.statistics.roc"}))
def test_the_examples_in_the_docstrings_are_true(home):
    assert doctest.testmod(importlib.import_module(home)).failed == 0
