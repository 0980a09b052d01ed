"""The recorder and the spool as processes, on loopback ports and a pseudo-terminal."""

import os
import signal
import socket
import subprocess
import sys
import threading
from contextlib import closing, suppress
from datetime import UTC, datetime
from itertools import count

import pynmea2
import pytest

from fieldqc.folder import Folder
from fieldqc.recorder.locks import SPOOL, Lock
from fieldqc.recorder.processes import stop_recording
from fieldqc.recorder.spool.ports import LineCutter
from fieldqc.simulator import Scenario, ShotFault, Spread, append, chunks, one_line, prepare, write_survey
from fieldqc_tui.commands import record
from tests.recorder.watching import eventually, free_udp_port, send, survey
from tests.surveys import computed_rows, edit_survey, fieldqc, processed, query

on_posix = pytest.mark.skipif(sys.platform == "win32", reason="signals and pseudo-terminals")


@pytest.fixture
def start():
    started = []

    def start_recorder(folder):
        command = [sys.executable, "-m", "fieldqc_tui", "run", str(folder), "--headless"]
        started.append(subprocess.Popen(command, stdout=subprocess.DEVNULL, start_new_session=True))
        return started[-1]

    yield start_recorder
    for recorder in started:
        if sys.platform == "win32":
            recorder.kill()
        else:
            with suppress(ProcessLookupError):
                os.killpg(recorder.pid, signal.SIGKILL)
        recorder.wait()


def gga():
    now = f"{datetime.now(UTC):%H%M%S.%f}"[:-4]
    return str(
        pynmea2.GGA(
            "GP", "GGA", (now, "4230.0", "N", "01500.0", "E", "2", "12", "0.8", "9", "M", "", "M", "", "")
        )
    )


def ask(folder, sql):
    return query(folder, sql) if (folder / "survey.db").exists() else []


def history(folder, kind):
    return [severity for (severity,) in ask(folder, f"select severity from history where kind = '{kind}'")]


@on_posix
def test_udp_tcp_and_serial_feeds_are_logged_through_a_lost_connection_and_ctrl_c(tmp_path, start):
    port, (master, slave) = free_udp_port(), os.openpty()
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(90)
        survey(
            tmp_path,
            gnss=f'udp = "127.0.0.1:{port}"',
            meter=f'tcp = "127.0.0.1:{server.getsockname()[1]}"\nformat = "columns"\ncolumns = ["gravity"]',
            gyro=f'serial = "{os.ttyname(slave)}"',
        )
        recorder = start(tmp_path)
        for pieces in (b"1.5\r\n2.", b"5\r\n3."), (b"4.5\n",):
            with server.accept()[0] as connection:
                for piece in pieces:
                    connection.sendall(piece)
    track = eventually(
        lambda: ask(tmp_path, "select latitude, easting_m from track"), lambda: send(port, gga())
    )
    assert track[0] == pytest.approx((42.5, 500_000))
    headings = "select distinct heading_deg from heading_rows"
    assert eventually(lambda: ask(tmp_path, headings), lambda: os.write(master, b"$HEHDT,92.5,T\r\n")) == [
        (92.5,)
    ]
    os.close(slave)
    os.close(master)
    eventually(lambda: ask(tmp_path, "select 1 from history where kind = 'port' and subject = 'gyro'"))
    assert "running on this survey already" in fieldqc("process", tmp_path, fails=True)

    recorder.send_signal(signal.SIGINT)
    assert recorder.wait(60) == 0
    assert not Lock(Folder.of(tmp_path), SPOOL).is_held()
    assert query(tmp_path, "select reading from gravity_reading_rows order by rowid") == [
        (1.5,),
        (2.5,),
        (4.5,),
    ]
    assert query(tmp_path, "select substr(text, 26) from rejected_lines where feed = 'meter'") == [
        ("3. <cut>",)
    ]
    assert "STOPPED" in fieldqc("status", tmp_path)


@on_posix
def test_the_spool_outlives_a_killed_recorder_and_is_itself_restarted(tmp_path, start):
    port, numbers = free_udp_port(), count(1)
    survey(tmp_path, meter=f'udp = "127.0.0.1:{port}"\nformat = "columns"\ncolumns = ["total_field"]')

    def values():
        return [value for (value,) in ask(tmp_path, "select total_field_nt from field_reading_rows")]

    first = start(tmp_path)
    eventually(values, lambda: send(port, "0"))
    os.killpg(first.pid, signal.SIGHUP)  # a lost terminal
    eventually(lambda: -1 in values(), lambda: send(port, "-1"))
    first.kill()
    first.wait()
    assert "NOT RUNNING" in fieldqc("status", tmp_path)
    for _ in range(200):
        send(port, f"{next(numbers)}\r\n")
    start(tmp_path)
    eventually(lambda: 200 in values() and history(tmp_path, "restart"))
    assert [value for value in values() if value > 0] == list(range(1, 201))

    os.killpg(first.pid, signal.SIGKILL)  # the spool is all that is left of that group
    eventually(lambda: 999 in values(), lambda: send(port, "999\r\n"))
    assert stop_recording(Folder.of(tmp_path))


def test_a_killed_recorder_is_started_again_on_a_typo_and_loses_no_line(tmp_path, start):
    port = free_udp_port()
    survey(tmp_path, meter=f'udp = "127.0.0.1:{port}"\nformat = "columns"\ncolumns = ["total_field"]')
    try:
        first = start(tmp_path)
        eventually(lambda: ask(tmp_path, "select 1 from field_reading_rows"), lambda: send(port, "1\n"))
        first.kill()
        first.wait()
        edit_survey(tmp_path, "columns =", "colums =")
        send(port, "2\n")
        start(tmp_path)
        eventually(lambda: ask(tmp_path, "select 1 from field_reading_rows where total_field_nt = 2"))
        assert eventually(lambda: history(tmp_path, "survey_file")) == ["alarm"]
    finally:
        assert stop_recording(Folder.of(tmp_path))


def test_a_paused_console_blocks_nobody_and_loses_nothing(monkeypatch):
    released, printed = threading.Event(), []
    monkeypatch.setattr(record, "echo", lambda text: released.wait(30) and printed.append(text))
    with closing(record._Console()) as console:
        for text in "abc":
            console.say(text)
        released.set()
    assert printed == ["a", "b", "c"]


def test_a_recorder_killed_again_and_again_ends_as_one_left_alone(tmp_path, start):
    spread = Spread(channels=12, interval_ms=4, samples=200, peak_hz=25, files="line")
    scenario = Scenario(lines=one_line(40), spread=spread, faults=(ShotFault("misfire", 1010),))
    write_survey(scenario, tmp_path / "batch")
    live = tmp_path / "live"
    pieces = list(chunks(prepare(scenario, live)))
    for third in range(3):
        append(live, pieces[len(pieces) * third // 3 : len(pieces) * (third + 1) // 3])
        units = ask(live, "select count(*) from units") or [(0,)]
        recorder = start(live)
        eventually(lambda: ask(live, "select count(*) - 5 from units") > units)  # noqa: B023
        recorder.kill()
        recorder.wait()
    assert computed_rows(processed(live)) == computed_rows(processed(tmp_path / "batch"))
    assert query(live, "pragma integrity_check") == [("ok",)]


def test_datagrams_are_lines_unless_their_sender_cuts_lines_anywhere():
    bare, converter = LineCutter(datagrams=True), LineCutter(datagrams=True)
    assert [bare.cut(data) for data in (b"1.5", b"2.5", b"a\rb")] == [[b"1.5"], [b"2.5"], [b"a", b"b"]]
    pieces = b"$A,1\r\n", b"$B,", b"2\r\n$C", b",3\r\n"
    assert [converter.cut(data) for data in pieces] == [[b"$A,1"], [], [b"$B,2"], [b"$C,3"]]
