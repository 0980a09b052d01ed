"""What several commands share."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import click

survey_argument = click.argument("survey", type=click.Path(path_type=Path))


@contextmanager
def stop_on_signal() -> Iterator[threading.Event]:
    """Ctrl-C and a polite kill set the event, so that work ends between two transactions."""
    stop = threading.Event()

    def handle(number: int, _: object) -> None:
        stop.set()
        signal.signal(number, signal.SIG_DFL)  # a second one ends it at once, which is safe too

    previous = {number: signal.signal(number, handle) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield stop
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
