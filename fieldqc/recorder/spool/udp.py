"""Listening on UDP without taking anything from another program.

Every listener on a port gets a copy of a broadcast or a multicast, so those are shared. A unicast
datagram goes to one listener only, so a port that may carry them is never taken from another.
"""

import errno
import ipaddress
import select
import socket
import struct
import sys
import time
from contextlib import ExitStack, suppress
from typing import Any

from fieldqc.settings.core import host_and_port

_LARGEST_BYTES = 65_536
_ASK_AGAIN_S = 5  # for a port that another program has
_EVERYONE = "255.255.255.255"
# Linux's numbers, from socket(7) and netdevice(7); Python names none of them.
_SO_TIMESTAMP, _SO_MEMINFO, _SIOCGIFADDR, _SIOCGIFNETMASK = 29, 55, 0x8915, 0x891B
_TIMEVAL, _MEMINFO = struct.Struct("ll"), struct.Struct("32xI")  # the ninth count is of drops

IN_USE = (
    "another program listens there, and it is left to that one. Have the instrument send to a second "
    "port or, if it broadcasts, give the broadcast address"
)


class Listener:
    def __init__(self, address: str) -> None:
        self._host, self._port = host_and_port(address)
        self._sockets: list[socket.socket] = []
        self._asked_at: float | None = None  # for the whole port, while only its broadcasts are to be had
        self.left_out = False  # and none has come
        self._open()

    def close(self) -> None:
        while self._sockets:
            self._sockets.pop().close()

    def receive(self, wait_s: float) -> tuple[bytes, int | None]:
        """A datagram or nothing, and when it arrived if the system says."""
        if ready := select.select(self._sockets, [], [], wait_s)[0]:
            self._asked_at, self.left_out = None, False
            with suppress(BlockingIOError):  # its checksum was wrong
                return _received(ready[0])
        elif self._asked_at is not None and time.monotonic() - self._asked_at > _ASK_AGAIN_S:
            self.close()
            self._open()
            self.left_out = self._asked_at is not None
        return b"", None

    def dropped(self) -> int:
        """Datagrams for which the system had no room. Windows does not count them for a socket."""
        if sys.platform == "linux":
            with suppress(OSError, struct.error):
                counts = (s.getsockopt(socket.SOL_SOCKET, _SO_MEMINFO, _MEMINFO.size) for s in self._sockets)
                return sum(int(_MEMINFO.unpack(each)[0]) for each in counts)
        return 0

    def _open(self) -> None:
        family = socket.AF_INET6 if ":" in self._host else socket.AF_INET
        place = socket.getaddrinfo(self._host, self._port, family, socket.SOCK_DGRAM)[0][4]
        self._asked_at = None
        try:
            self._sockets = [_bound(family, place)]
        except OSError as error:
            if error.errno != errno.EADDRINUSE and getattr(error, "winerror", None) != 10013:  # WSAEACCES
                raise
            for address in _broadcast_addresses() if place[0] == "0.0.0.0" else ():
                with suppress(OSError):
                    self._sockets.append(_bound(family, (address, self._port)))
            if not self._sockets:
                raise OSError(errno.EADDRINUSE, f"the address is in use: {IN_USE}") from None
            self._asked_at = time.monotonic()


def _bound(family: socket.AddressFamily, place: tuple[Any, ...]) -> socket.socket:
    address, port = ipaddress.ip_address(place[0]), place[1]
    shared = address.is_multicast or (family == socket.AF_INET and _is_broadcast(place[0], port))
    with ExitStack() as on_failure:
        listener = on_failure.enter_context(socket.socket(family, socket.SOCK_DGRAM))
        with suppress(OSError):  # a system may refuse so much
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4 << 20)
        if shared:
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        if sys.platform == "linux":
            with suppress(OSError):
                listener.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMP, 1)
        if sys.platform == "win32" and shared:
            place = "", port  # Winsock binds neither a group nor a broadcast address
        elif sys.platform == "win32" and not address.is_unspecified:
            # Winsock would give us this address over the head of a program that listens on them all.
            with socket.socket(family, socket.SOCK_DGRAM) as probe:
                probe.bind(("", port))
        listener.bind(place)
        if address.is_multicast:  # after the bind, as Winsock needs
            _join(listener, address.packed)
        elif address.is_unspecified:  # the acquisition's own logger may start after us
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.setblocking(False)
        on_failure.pop_all()
    return listener


def _join(listener: socket.socket, group: bytes) -> None:
    if len(group) == 4:
        listener.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, group + bytes(4))
    else:
        listener.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_JOIN_GROUP, group + bytes(4))


def _is_broadcast(address: str, port: int) -> bool:
    if sys.platform != "linux" or address == _EVERYONE:
        return address.endswith(".255")
    # Linux refuses to point a plain socket at a broadcast address. Nothing is sent.
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        return address != "0.0.0.0" and probe.connect_ex((address, port)) == errno.EACCES


def _broadcast_addresses() -> list[str]:
    """Of this computer's networks. A socket bound to one is given no unicast."""
    found: list[str] = []
    if sys.platform == "linux":
        import fcntl

        found.append(_EVERYONE)
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
            for _, name in socket.if_nameindex():
                with suppress(OSError, ValueError):  # it has no address
                    own, mask = (
                        socket.inet_ntoa(
                            fcntl.ioctl(probe, request, struct.pack("40s", name.encode()))[20:24]
                        )
                        for request in (_SIOCGIFADDR, _SIOCGIFNETMASK)
                    )
                    found.append(str(ipaddress.ip_interface(f"{own}/{mask}").network.broadcast_address))
    return list(dict.fromkeys(found))


def _received(listener: socket.socket) -> tuple[bytes, int | None]:
    if sys.platform == "linux":
        data, notes, *_ = listener.recvmsg(_LARGEST_BYTES, socket.CMSG_SPACE(_TIMEVAL.size))
        for _, kind, value in notes:
            if kind == _SO_TIMESTAMP and len(value) == _TIMEVAL.size:
                seconds, microseconds = _TIMEVAL.unpack(value)
                return data, 1000 * seconds + round(microseconds / 1000)
        return data, None
    else:
        return listener.recv(_LARGEST_BYTES), None
