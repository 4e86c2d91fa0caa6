from pathlib import Path

import pytest
from pydantic import ValidationError

from acquisition.links import DeviceConfig


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"url": "socket://monitor"}, "socket://HOST:PORT"),
        ({"url": "rfc2217://monitor:99999"}, "rfc2217://HOST:PORT"),
        ({"url": "tcp://monitor:7001"}, "not a pyserial URL"),
        ({"url": "127.0.0.1:7001"}, "write socket://127.0.0.1:7001"),
        ({"url": " "}, "not blank"),
        ({"speed": 2}, "speed does not apply to series50"),
        ({"data_bits": 7}, "must be 8"),
        ({"baudrate": 1200}, "baudrate"),
        ({"device": "replay", "url": "loop://"}, "path of a recording"),
        ({"device": "replay", "speed": float("nan")}, "finite"),
        ({"device": "doppler-board", "transducers": 5}, "4, 8 or 12"),
    ],
)
def test_what_can_never_work_is_refused_by_cause(keys, words):
    with pytest.raises(ValidationError, match=words):
        DeviceConfig(**{"device": "series50", "url": "/dev/ttyUSB0"} | keys)


def test_files_follow_the_wards_folder_and_devices_do_not():
    folder = Path("/srv/ward")
    replay = DeviceConfig(device="replay", url="labours/1010").relative_to(folder)
    sound = DeviceConfig(device="doppler-audio", url="hw:1", record="raw").relative_to(folder)
    assert (replay.url, sound.url) == ("/srv/ward/labours/1010", "hw:1")
    assert sound.record == folder / "raw"
    assert DeviceConfig(**sound.model_dump()) == sound


def test_each_device_has_its_usual_speed():
    speeds = [DeviceConfig(device=d, url="COM3").line_baud for d in ("series50", "corometrics115")]
    assert speeds == [1200, 9600]
