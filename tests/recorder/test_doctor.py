"""`doctor`, and a dry run through loopback ports."""

import socket
import threading
import time
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta

import pynmea2
import pytest

from fieldqc.simulator import Ports, Scenario, Spread, one_line, play, prepare, write_survey
from fieldqc.survey import load_survey
from fieldqc_tui.drawing.glyphs import PLAIN, has_braille
from tests.recorder.watching import free_udp_port, send, survey
from tests.surveys import edit_survey, fieldqc

SPREAD = Spread(channels=6, interval_ms=4, samples=200, peak_hz=25)


@contextmanager
def again_and_again(say):
    done = threading.Event()

    def keep_on():
        while not done.wait(0.05):
            say()

    (thread := threading.Thread(target=keep_on)).start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def gga(lead_s=0):
    clock = f"{datetime.now(UTC) + timedelta(seconds=lead_s):%H%M%S.%f}"[:-4]
    return str(pynmea2.parse(f"$GPGGA,{clock},4230.0,N,01500.0,E,2,12,0.8,9,M,,M,,"))


def doctor(folder, fails):
    return fieldqc("doctor", folder, "--seconds", "1", fails=fails)


def test_a_sound_ship_has_no_fault_and_is_left_as_it_was(tmp_path):
    port = free_udp_port()
    events = 'file = "events.txt"\nformat = "columns"\ncolumns = ["line", "shot"]'
    survey(tmp_path, gnss=f'udp = "127.0.0.1:{port}"', events=events)
    (tmp_path / "events.txt").write_bytes(b"2026-01-02T03:04:05.000Z L7,1001\r\n")
    with again_and_again(lambda: send(port, gga())):
        said = doctor(tmp_path, fails=False)
    for words in "$GPGGA", "latitude 42.5, longitude 15,", "OK    clocks", "NOTE  feed events", "shot 1001":
        assert words in said
    assert sorted(path.name for path in tmp_path.iterdir()) == ["events.txt", "survey.toml"]


def test_each_planted_fault_is_named(tmp_path):
    ports = {name: free_udp_port() for name in ("gnss", "garbled", "silent", "taken")}
    feeds = {name: f'udp = "127.0.0.1:{port}"' for name, port in ports.items()}
    survey(tmp_path, **feeds, logger='file = "gyro-*.txt"', lost='file = "none.txt"')
    edit_survey(tmp_path, new='[shots]\nfiles = "away/*.sgy"')

    def say():
        send(ports["gnss"], gga(lead_s=-600))
        send(ports["garbled"], "\x7f\x1b[2J~~\n")
        with (tmp_path / "gyro-1.txt").open("a", encoding="utf-8") as log:
            log.write(f"{datetime.now(UTC) - timedelta(hours=3):%Y-%m-%dT%H:%M:%S.%fZ} $HEHDT,92.5,T\n")

    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as other, again_and_again(say):
        other.bind(("127.0.0.1", ports["taken"]))
        said = doctor(tmp_path, fails=True)
    faults = [line for line in said.splitlines() if line.startswith("FAULT")]
    planted = [
        "away is not there",
        "10 min ahead of the receiver's",
        "no line gives a reading",
        "nothing new",
        "in use",
        "logger is 3.0 h behind this computer's",
        "matches no file",
    ]
    assert [words in fault for words, fault in zip(planted, faults, strict=True)] == [True] * 7
    assert "\x1b" not in said


def test_a_dry_run_through_ports_is_heard_on_time_and_its_records_are_held_against_the_spread(tmp_path):
    start = datetime.now(UTC).replace(microsecond=0) + timedelta(seconds=1)
    truth = prepare(Scenario(lines=one_line(3), spread=SPREAD, start=start), live := tmp_path / "live")
    ports, stop = Ports(live), threading.Event()
    assert [feed.udp[:10] for feed in load_survey(live).feed] == ["127.0.0.1:"] * 2
    (player := threading.Thread(target=play, args=(truth, live, 1, 1, stop, ports))).start()
    try:
        time.sleep(max(start.timestamp() - time.time(), 0))
        assert "of Heading" in fieldqc("doctor", live, "--seconds", "2")
    finally:
        stop.set()
        player.join()
    assert not (live / "logs").exists()

    write_survey(Scenario(lines=one_line(3), spread=SPREAD), done := tmp_path / "done")
    edit_survey(done, "channels = 6", "channels = 8")
    assert "6 channels of 200 samples at 4 ms. [spread] has 8" in doctor(done, fails=True)


def test_ports_cannot_be_hurried(tmp_path):
    assert "--speed 1" in fieldqc("simulate", tmp_path, "--ports", "--speed", "5", fails=True)


@pytest.mark.parametrize(("chosen", "braille"), [("plain", False), (" Full", True)])
def test_plain_glyphs_are_all_in_code_page_437(monkeypatch, chosen, braille):
    monkeypatch.setenv("FIELDQC_GLYPHS", chosen)
    assert has_braille() is braille
    drawn = "".join(map(chr, range(0x2800, 0x2900))) + "╭━┊▁▂▃▄▅▆▇█✖✓●◆−…"
    assert len(drawn.translate(PLAIN).encode("cp437")) == len(drawn)
    assert "⠉⠤⣀⡇".translate(PLAIN) == "'-.|"
