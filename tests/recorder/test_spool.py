"""The spool, in this process, on loopback ports."""

import errno
import os
import shutil
import socket
import sys
import threading
import time
from contextlib import closing, contextmanager
from datetime import datetime

import pytest

from fieldqc.errors import InputError
from fieldqc.folder import Folder
from fieldqc.log.journal import History
from fieldqc.log.writer import open_writer
from fieldqc.recorder.live import Live
from fieldqc.recorder.locks import SPOOL, Lock
from fieldqc.recorder.spool import ports, service, signs, udp
from fieldqc.recorder.spool.daily import DailyFile
from fieldqc.recorder.spool.keeper import SpoolKeeper
from fieldqc.settings.core import Feed
from fieldqc.survey import load_survey
from tests.recorder.watching import eventually, free_udp_port, send, survey, told
from tests.surveys import edit_survey, fieldqc

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="what only Linux's kernel does")
BROADCAST = "127.255.255.255"


@pytest.fixture
def ship(tmp_path):
    folder, port = tmp_path / "ship", free_udp_port()
    folder.mkdir()
    survey(folder, depth=f'udp = "127.0.0.1:{port}"\nformat = "columns"\ncolumns = ["depth"]')
    return folder, port


@contextmanager
def spooling(folder):
    stop = threading.Event()
    thread = threading.Thread(target=service.spool, args=(Folder.of(folder), stop), daemon=True)
    thread.start()
    try:
        yield thread
    finally:
        stop.set()
        thread.join(30)


def spooled(folder):
    return "".join(file.read_text(encoding="utf-8") for file in folder.glob("spool/*/*.log"))


def hear(folder, port, text):
    eventually(lambda: f" {text}\n" in spooled(folder), lambda: send(port, f"{text}\n"))


@on_linux
def test_a_removed_run_folder_and_a_renamed_survey_stop_nothing_and_a_removed_survey_ends_it(ship):
    folder, port = ship
    with spooling(folder) as thread:
        hear(folder, port, "1")
        shutil.rmtree(folder / ".fieldqc")
        eventually(Lock(Folder.of(folder), SPOOL).is_held)
        renamed = folder.rename(folder.with_name("leg 2"))
        hear(renamed, port, "2")
        assert not folder.exists()
        (renamed / "survey.toml").unlink()
        shutil.rmtree(renamed / ".fieldqc")
        eventually(lambda: not thread.is_alive())


def test_a_spool_that_starts_on_a_typo_takes_the_last_good_settings_or_says_that_it_has_none(ship):
    folder, port = ship
    good = load_survey(folder)
    edit_survey(folder, new="a slip")
    with spooling(folder):
        assert "No port is being read" in eventually(lambda: told(folder, "spool"))[0].message
        history = History(good.folder)
        keeper = SpoolKeeper(history)
        keeper.look = lambda: None
        with open_writer(good.folder.log) as log:
            Live(log, good, history, keeper).step()
        hear(folder, port, "7")


def test_stop_keeps_lines_that_cannot_be_written_and_they_land_when_they_can(ship):
    folder, port = ship
    with spooling(folder) as thread:
        (folder / "spool").touch()  # in the way
        eventually((folder / ".fieldqc/depth.logging").exists)
        for depth in 11, 12, 13:
            send(port, f"{depth}\n")
        eventually(lambda: signs.held_lines(Folder.of(folder)) == 3)
        assert "3 lines from the ports cannot be written" in fieldqc("stop", folder, fails=True)
        (folder / "spool").unlink()
        eventually(lambda: not thread.is_alive())
    assert [line.split()[1] for line in spooled(folder).splitlines()] == ["11", "12", "13"]
    assert "No recorder" in fieldqc("stop", folder)


def test_lines_that_died_with_their_spool_are_told_once(ship):
    folder, _ = ship
    (folder / ".fieldqc").mkdir()
    signs.show_held(Folder.of(folder), 41)
    for _ in range(2):
        fieldqc("process", folder)
    assert ["41 lines" in entry.message for entry in told(folder, "lines_lost")] == [True]


def other_program(address):
    other = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    other.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    other.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
    other.settimeout(10)
    other.bind(address)
    return other


def test_a_unicast_port_in_use_is_named_and_left_to_its_owner():
    address = "127.0.0.1", free_udp_port()
    with other_program(address) as other:
        with pytest.raises(OSError, match="in use"):
            udp.Listener("{}:{}".format(*address))
        send(address[1], "theirs")
        assert other.recv(99) == b"theirs"


@on_linux
def test_a_broadcast_is_shared_with_a_program_that_starts_later():
    address = BROADCAST, free_udp_port()
    with closing(udp.Listener("{}:{}".format(*address))) as ours, other_program(address) as other:
        other.sendto(b"both", address)
        assert (ours.receive(10)[0], other.recv(99)) == (b"both", b"both")


@on_linux
def test_of_a_whole_port_that_another_has_only_the_broadcasts_are_taken(monkeypatch):
    assert BROADCAST in udp._broadcast_addresses()
    monkeypatch.setattr(udp, "_broadcast_addresses", lambda: [BROADCAST])
    port = free_udp_port()
    with other_program(("127.0.0.1", port)) as other, closing(udp.Listener(f"0.0.0.0:{port}")) as ours:
        send(port, "theirs")
        other.sendto(b"everyone's", (BROADCAST, port))
        assert (other.recv(99), ours.receive(10)[0]) == (b"theirs", b"everyone's")


@pytest.mark.parametrize(("system", "host"), [("win32", ""), ("linux", "239.1.2.3")])
def test_a_multicast_group_is_joined_after_a_bind_that_the_system_takes(monkeypatch, system, host):
    calls = []

    class Noting(socket.socket):
        def bind(self, place):
            calls.append(place)

        def setsockopt(self, level, option, value):
            calls.append((level, option))

    with monkeypatch.context() as patch:
        patch.setattr(udp.socket, "socket", Noting)
        patch.setattr(udp.sys, "platform", system)
        udp._bound(socket.AF_INET, ("239.1.2.3", 60001)).close()
    assert (socket.SOL_SOCKET, socket.SO_REUSEADDR) in calls[:-2]
    assert calls[-2:] == [(host, 60001), (socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP)]


@on_linux
def test_queued_datagrams_keep_their_arrival_time_and_dropped_ones_are_counted():
    port = free_udp_port()
    with closing(udp.Listener(f"127.0.0.1:{port}")) as ours:
        ours._sockets[0].setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4000)
        time.sleep(0.1)  # the kernel starts to stamp a moment after it is asked
        before_ms = 1000 * time.time() - 1
        for _ in range(60):
            send(port, "x")
        after_ms = 1000 * time.time() + 1
        time.sleep(0.1)
        stamps = [stamp for _, stamp in iter(lambda: ours.receive(0), (b"", None))]
        assert 0 < len(stamps) == 60 - ours.dropped() < 60
        assert before_ms <= stamps[0] <= stamps[-1] <= after_ms


@pytest.mark.parametrize("stamp_ms", [None, 86_400_500])
def test_lines_that_waited_are_marked_unless_the_system_says_when_they_came(tmp_path, monkeypatch, stamp_ms):
    def reads():
        yield b"1\n", stamp_ms
        time.sleep(0.6)
        yield b"2\n", stamp_ms
        done.set()
        while True:
            time.sleep(0.01)
            yield b"", None

    @contextmanager
    def opened(_):
        yield ports.Source(reads().__next__, dropped=lambda: 9)

    monkeypatch.setattr(service, "opened", opened)
    monkeypatch.setattr(service, "_STALL_S", 0.5)
    file, done = DailyFile(), threading.Event()
    port = service.Port(Feed(name="a", serial="COM1"), file, History(Folder(tmp_path / "survey.toml")))
    done.wait(30)
    port.close()
    file.flush(tmp_path / "spool/a")
    first, *marks, second = spooled(tmp_path).splitlines()
    if stamp_ms:
        assert (datetime.fromisoformat(second.split()[0]).timestamp(), marks) == (86_400.5, [])
    else:
        assert (first[-1], marks[0][:18], second[-1]) == ("1", "# late: the next 1", "2")
    assert bool(told(tmp_path, "late_lines")) == (stamp_ms is None)
    assert "dropped 9 datagrams" in told(tmp_path, "dropped")[0].message


@on_linux
def test_a_serial_port_has_one_reader():
    master, slave = os.openpty()
    feed = Feed(name="gyro", serial=os.ttyname(slave))
    with ports.opened(feed), pytest.raises(OSError, match="in use") as refusal, ports.opened(feed):
        pass
    assert refusal.value.errno == errno.EBUSY
    os.close(slave)
    os.close(master)


def test_two_feeds_on_one_serial_port_are_refused_however_it_is_spelt(tmp_path):
    survey(tmp_path, gyro='serial = "COM12"', log='serial = "COM1"')
    assert len(load_survey(tmp_path).feed) == 2
    survey(tmp_path, gyro='serial = "COM12"', log=r"serial = '\\.\com12'")
    with pytest.raises(InputError, match="'gyro' and 'log' are both on the serial port"):
        load_survey(tmp_path)
