from datetime import datetime
from pathlib import Path

import pytest
from typer.testing import CliRunner

from acquisition.recordings import Recording, read_recording, write_recording
from acquisition.samples import Samples
from api.cli.main import app

SAMPLES = Samples.of([140, float("nan"), 141.25, 142], 130, 80, 12.5)
START = datetime.fromisoformat("2021-06-17 13:47:11")


def export(*arguments):
    return CliRunner().invoke(app, ["export", "Okafor", *arguments], catch_exceptions=False)


@pytest.fixture(autouse=True)
def _source(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_recording(Recording(SAMPLES, START, {"Name": "Okafor"}), "Okafor.hea")


@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        ([], "Okafor.csv"),
        (["out.edf"], "out.edf"),
        (["-o", "out", "--format", "wfdb"], "out.hea"),
        ([".", "--format", "edf"], "Okafor.edf"),
    ],
)
def test_the_copy_holds_the_same_samples(arguments, name):
    assert export(*arguments).exit_code == 0
    assert (read_recording(name).samples, read_recording(name).start) == (SAMPLES, START)


@pytest.mark.parametrize("file_format", ["csv", "wfdb", "edf"])
def test_a_deidentified_copy_has_no_name_date_or_time(file_format):
    Path("out").mkdir()
    assert export("out", "--format", file_format, "--deidentify").exit_code == 0
    written = b"".join(path.name.encode() + path.read_bytes() for path in Path("out").iterdir())
    assert not [word for word in (b"Okafor", b"2021", b"17.06", b"47:", b"47.") if word in written]
    assert read_recording(max(Path("out").iterdir())).samples == SAMPLES


def test_nothing_is_replaced_unless_asked():
    Path("out.dat").write_text("precious")
    assert "--force" in export("out.hea").stderr
    assert Path("out.dat").read_text() == "precious"
    assert export("out.hea", "--force").exit_code == 0


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["out.pdf"], "unknown kind"),
        (["out"], "--format"),
        (["out.csv", "--format", "edf"], "not a name for"),
        (["gone/out.csv"], "cannot be written"),
        (["my file.hea"], "letters, digits"),
    ],
)
def test_a_bad_target_is_refused(arguments, cause):
    result = export(*arguments)
    assert (result.exit_code, cause in result.stderr) == (1, True)
