from serial.tools.list_ports_common import ListPortInfo

from acquisition.links import attached


def test_a_name_follows_the_adapter_only_if_its_serial_number_is_its_own(tmp_path, monkeypatch):
    ports = []
    for number, serial_number in enumerate(["FT42", None, "0001", "0001"]):
        port = ListPortInfo(str(tmp_path / f"ttyUSB{number}"))
        port.vid, port.pid, port.serial_number = 0x403, 0x6001, serial_number
        ports.append(port)
        for folder in ("by-id", "by-path"):
            (tmp_path / folder).mkdir(exist_ok=True)
            (tmp_path / folder / f"usb-{number}").symlink_to(f"../ttyUSB{number}")
    monkeypatch.setattr(attached, "comports", lambda: ports)
    found = attached.serial_ports(tmp_path)
    assert [each.url.removeprefix(f"{tmp_path}/") for each in found] == [
        "by-id/usb-0",
        "by-path/usb-1",
        "by-path/usb-2",
        "by-path/usb-3",
    ]
    without_links = attached.serial_ports(tmp_path / "absent")
    assert without_links[0].url == r"hwgrep://SER=FT42\b"
    assert without_links[1].follows == "the order of plugging in"
