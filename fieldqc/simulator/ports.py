"""A dry run through the ports: the feeds are sent as UDP, to this computer alone."""

import re
import socket
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from pathlib import Path

from fieldqc.errors import InputError
from fieldqc.simulator.output import Chunk

_LOOPBACK = "127.0.0.1"


class Ports:
    """Turns a prepared survey's files into ports that were free, so that no other program gets made data."""

    def __init__(self, directory: Path) -> None:
        self.numbers: dict[str, int] = {}  # by the log that each stands in for
        survey_file = directory / "survey.toml"
        with ExitStack() as held:

            def as_port(key: re.Match[str]) -> str:
                free = held.enter_context(socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
                free.bind((_LOOPBACK, 0))
                self.numbers[key[1]] = free.getsockname()[1]
                return f'udp = "{_LOOPBACK}:{self.numbers[key[1]]}"'

            text = re.sub(r'(?m)^file = "(logs/\w+\.log)"$', as_port, survey_file.read_text(encoding="utf-8"))
        if not self.numbers:
            survey_file.unlink()
            raise InputError(
                "This ship has no feeds to send: its positions are in its pings. Leave out --ports."
            )
        survey_file.write_text(text, encoding="utf-8")
        (directory / "shots").mkdir(exist_ok=True)  # or `doctor` would miss it until the first shot

    def send(self, pieces: Iterable[Chunk]) -> list[Chunk]:
        """Each line goes as an instrument says it, with no stamp. Returns the pieces that are for files."""
        rest = []
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
            for piece in pieces:
                if port := self.numbers.get(piece.path):
                    with suppress(ConnectionError):  # nobody listens yet
                        sender.sendto(piece.data.partition(b" ")[2].rstrip() + b"\r\n", (_LOOPBACK, port))
                else:
                    rest.append(piece)
        return rest
