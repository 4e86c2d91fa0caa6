import pytest

from firmware_sim.physiology import ScenarioError, load_scenario

TEXT = 'description = "Fièvre"\n[[phase]]\nbaseline_bpm = 170\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_files_as_editors_save_them(tmp_path, encoding, newline):
    path = tmp_path / "fever.toml"
    path.write_text(TEXT, encoding, newline=newline)
    scenario = load_scenario(str(path))
    assert (scenario.name, scenario.description) == ("fever", "Fièvre")
    assert scenario.phase[0].baseline_bpm == 170


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (TEXT.encode("cp1252"), "line 1 is not UTF-8"),
        (b"", "empty"),
        (b"[[phase]]\nbaseline = 1", "phase 1 baseline: unknown key; did you mean baseline_bpm"),
        (b"[[phase]]\n[[phase]]\nbaseline_bpm = 400", "phase 2 baseline_bpm: .* 240"),
        (b"[[phase]]\nvariability = nan", "variability"),
        (b"[phase]\nsleep = 0", "two brackets"),
        (b"[[phase]]\nramp_s = 60\n[[phase]]\nat_s = 30", "phase 2 begins before"),
        (b"duration_s = 1,5", "line 1"),
        (b"format = 2", "format"),
        (b"a = " + b"[" * 5000, "not a scenario"),
        (b"#" * 2_000_000, "1 MB"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_wrong_file_is_refused_by_key_and_cause(tmp_path, content, words):
    (tmp_path / "mine.toml").write_bytes(content)
    with pytest.raises(ScenarioError, match=f"mine.toml: .*{words}"):
        load_scenario(tmp_path / "mine.toml")


def test_an_unknown_name_lists_the_known_ones():
    with pytest.raises(ScenarioError, match=r"bradycardia, .*twins"):
        load_scenario("brady")
