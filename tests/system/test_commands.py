"""Each command runs once, as a user runs it. The finer points are in each command's own tests."""

import numpy as np
import soundfile
import typer.main

from api.cli.main import app
from firmware_sim.echo import HandheldScene
from tests.monitor.research.traces import heart_rate, save
from tests.rigs.station import COMMAND, PASSWORD, fetoscope

WARD = '[[bed]]\nid = "1"\ndevice = "series50"\nurl = "socket://127.0.0.1:7001"\n'
NODE = f'[node]\nname = "north"\n[bus]\nurl = "nats://127.0.0.1:4222"\n{WARD}'
RUNS = [
    ("--help", "analyze"),
    ("example", "example.csv"),
    ("analyze labours/0.hea --plot page.png --guideline nichd", "NICHD"),
    ("export labours/0.hea copy.edf", "copy.edf"),
    ("report copy.edf paper.pdf", "paper.pdf"),
    ("evaluate few --only live --jobs 1", "AUC"),
    ("fit labours --jobs 1", "20 labours"),
    ("rate heart.wav", "time_s,fhr_bpm,quality"),
    ("ports --json", ""),
    ("probe --help", "--record"),
    ("simulate --list", "bradycardia"),
    ("compile", "is compiled"),
    ("demo --help", "--beds"),
    ("serve ward.toml --check", "ward.toml"),
    ("node node.toml --check", "node.toml"),
    ("user add nurse --data {data}", "nurse"),
    ("backup saved --data {data}", "saved"),
    ("restore saved --data restored", "restored"),
]


def test_no_command_is_left_out():
    run = {line.split()[0] for line, _ in RUNS}
    assert set(typer.main.get_command(app).commands) <= run


def test_each_command_runs(tmp_path, new_station):
    for folder, numbers in {"labours": range(20), "few": (0, 19)}.items():
        (tmp_path / folder).mkdir()
        for k in numbers:
            header = {"pH": "7.0" if k >= 10 else "7.3"}
            save(tmp_path / folder / str(k), heart_rate(14, k, swing_bpm=k / 2), header)
    soundfile.write(tmp_path / "heart.wav", HandheldScene().render(np.full(8, 140)), 8000)
    (tmp_path / "ward.toml").write_text(WARD)
    (tmp_path / "node.toml").write_text(NODE)
    station = new_station(command=COMMAND).start()
    for line, expected in RUNS:
        arguments = [word.format(data=station.data) for word in line.split()]
        done = fetoscope(*arguments, command=COMMAND, cwd=tmp_path, input=PASSWORD)
        assert (done.returncode, expected in done.stdout + done.stderr) == (0, True), done
