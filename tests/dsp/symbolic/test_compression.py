import bz2
import gzip
import math
import shutil

import numpy as np
import pytest

import dsp
from dsp.symbolic.compression import COMPRESSORS, CompressorUnavailableError
from tests.requirements import require


def test_the_bytes_are_one_value_a_line_without_the_gaps():
    x, text = [140.25, math.nan, 99.75] * 300, b"140\n100\n" * 300
    assert dsp.compression_ratio(x) == len(gzip.compress(text, 9)) / len(text)
    text = b"140.25\n99.75\n" * 300
    assert dsp.compression_ratio(x, "bzip2", "lowest", 2) == len(bz2.compress(text, 1)) / len(text)


@pytest.mark.parametrize("compressor", COMPRESSORS)
def test_noise_compresses_to_just_over_its_entropy_and_a_pattern_far_below(compressor):
    require(compressor != "paq" or shutil.which("zpaq"), "zpaq")
    noise = np.random.default_rng(0).integers(128, 144, 7200)
    bound = 4 / 32  # Four bits in each line of four bytes.
    assert bound < dsp.compression_ratio(noise, compressor) < 1.7 * bound
    assert bound < dsp.compression_ratio(noise, compressor, "lowest") < 3 * bound
    assert 0 < dsp.compression_ratio(np.tile(noise[:24], 300), compressor) < bound / 5


def test_a_missing_compressor_says_what_to_install(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(CompressorUnavailableError, match="zpaq"):
        dsp.compression_ratio([1, 2], "paq")


@pytest.mark.parametrize("arguments", [("zip",), ("gzip", 10), ("gzip", "best")])
def test_unknown_compressors_and_levels_are_refused(arguments):
    with pytest.raises(ValueError, match="gzip"):
        dsp.compression_ratio([1, 2], *arguments)
