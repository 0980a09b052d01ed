"""Reading lines from UDP, TCP and serial ports. A port only ever gives data: nothing is sent or obeyed."""

import ipaddress
import socket
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from fieldqc.settings.core import Feed, host_and_port

MAX_LINE_BYTES = 65_536
_WAIT_S = 0.2
_QUIET_S = 1.0  # the rest of a line that was split between datagrams comes sooner than this

Read = Callable[[], bytes]  # empty when nothing came in time; OSError when the port has gone


def describe(feed: Feed) -> str:
    return f"UDP {feed.udp}" if feed.udp else f"TCP {feed.tcp}" if feed.tcp else f"serial port {feed.serial}"


@contextmanager
def opened(feed: Feed) -> Iterator[Read]:
    if feed.serial:
        import serial

        with serial.Serial(feed.serial, feed.baud, timeout=_WAIT_S) as port:
            yield lambda: port.read(port.in_waiting or 1)
    else:
        with _listening(feed.udp) if feed.udp else _connected(feed.tcp or "") as connection:
            connection.settimeout(_WAIT_S)
            yield lambda: _received(connection)


def _listening(address: str) -> socket.socket:
    host, port = host_and_port(address)
    family, *_, bound = socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM, family=_family(host))[0]
    listener = socket.socket(family, socket.SOCK_DGRAM)
    try:
        with suppress(OSError):  # a system may refuse so much
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4 << 20)
        if family == socket.AF_INET and ipaddress.ip_address(bound[0]).is_multicast:
            membership = socket.inet_aton(str(bound[0])) + bytes(4)
            listener.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)
        listener.bind(bound)
    except OSError:
        listener.close()
        raise
    return listener


def _family(host: str) -> socket.AddressFamily:
    return socket.AF_INET6 if ":" in host else socket.AF_INET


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
    if not data and connection.type == socket.SOCK_STREAM:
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
