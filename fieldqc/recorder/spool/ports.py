"""Reading lines from UDP, TCP and serial ports. A port only ever gives data: nothing is sent or obeyed."""

import errno
import socket
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass

from fieldqc.recorder.spool.udp import Listener
from fieldqc.settings.core import Feed, host_and_port

MAX_LINE_BYTES = 65_536
_WAIT_S = 0.2
_QUIET_S = 1.0  # the rest of a line that was split between datagrams comes sooner than this


@dataclass(frozen=True)
class Source:
    """An open port."""

    # Bytes, or none if none came in time, and when they arrived if the system says. OSError when it has gone.
    read: Callable[[], tuple[bytes, int | None]]
    dropped: Callable[[], int] = lambda: 0  # by the system, so far
    left_out: Callable[[], bool] = lambda: False  # whether its data may be going to another program


def describe(feed: Feed) -> str:
    return f"UDP {feed.udp}" if feed.udp else f"TCP {feed.tcp}" if feed.tcp else f"serial port {feed.serial}"


def why_not(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error)


@contextmanager
def opened(feed: Feed) -> Iterator[Source]:
    if feed.serial:
        with _serial_port(feed.serial, feed.baud) as source:
            yield source
    elif feed.udp:
        with closing(Listener(feed.udp)) as listener:
            yield Source(lambda: listener.receive(_WAIT_S), listener.dropped, lambda: listener.left_out)
    else:
        with _connected(feed.tcp or "") as connection:
            connection.settimeout(_WAIT_S)
            yield Source(lambda: (_received(connection), None))


@contextmanager
def _serial_port(name: str, baud: int) -> Iterator[Source]:
    """Taken exclusively: each byte goes to one reader only, so two would both get scraps."""
    import serial

    try:
        port = serial.Serial(name, baud, timeout=_WAIT_S, exclusive=True)
    except serial.SerialException as error:
        if error.errno in (errno.EAGAIN, errno.EBUSY):
            cause = "it is in use by another program; close that one, or split the cable to a second port"
            raise OSError(errno.EBUSY, cause) from None
        raise
    with port:
        if sys.platform != "win32":  # where every opening is exclusive
            import fcntl
            import os
            import termios

            # pyserial's lock binds only programs that ask for it; this refuses the others too. A
            # pseudo-terminal would stay barred after a kill, even to us.
            with suppress(OSError):
                if not os.ttyname(port.fileno()).startswith("/dev/pts/"):
                    fcntl.ioctl(port.fileno(), termios.TIOCEXCL)
        yield Source(lambda: (port.read(port.in_waiting or 1), None))


def _connected(address: str) -> socket.socket:
    connection = socket.create_connection(host_and_port(address), timeout=2)
    # A pulled cable closes nothing; only probes show that the other end has gone.
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
    for name, value in ("TCP_KEEPIDLE", 10), ("TCP_KEEPINTVL", 3), ("TCP_KEEPCNT", 3):
        with suppress(AttributeError, OSError):
            connection.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)
    return connection


def _received(connection: socket.socket) -> bytes:
    try:
        data = connection.recv(MAX_LINE_BYTES)
    except TimeoutError as error:
        if error.errno:  # the probes failed, as against our own short wait
            raise
        return b""
    if not data:
        raise ConnectionError("the other end closed the connection")
    return data


class LineCutter:
    """Bytes as they come into whole lines.

    A datagram with no line end is a line, unless its sender is seen to end its lines: a serial
    converter cuts them anywhere.
    """

    def __init__(self, datagrams: bool) -> None:
        self._datagrams = datagrams
        self._ends_lines = not datagrams
        self._rest, self._rest_at = b"", 0.0

    def cut(self, data: bytes) -> list[bytes]:
        lines = []
        if self._datagrams and (data[:1] in (b"$", b"!") or time.monotonic() - self._rest_at > _QUIET_S):
            lines, self._rest = [self._rest], b""
        if data:
            self._ends_lines |= data.endswith((b"\n", b"\r"))
            lines += (self._rest + data).replace(b"\r", b"\n").split(b"\n")
            hold = self._ends_lines and len(lines[-1]) < MAX_LINE_BYTES
            self._rest, self._rest_at = lines.pop() if hold else b"", time.monotonic()
        return [line for line in lines if line.strip()]

    def remainder(self) -> list[bytes]:
        """What the port was saying when it went, marked so that half a number is not read as a whole one."""
        return [self._rest + b" <cut>"] if self._rest.strip() else []
