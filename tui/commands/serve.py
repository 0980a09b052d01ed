"""`serve`."""

import os
import sys
from contextlib import suppress
from pathlib import Path

import click

from fieldqc.folder import Folder

from .common import survey_argument
from .output import echo


@click.command()
@survey_argument
@click.option(
    "--host",
    default="127.0.0.1",
    show_default=True,
    help="The address to listen on. 0.0.0.0 lets other computers in, with a token.",
)
@click.option(
    "--port", type=click.IntRange(0, 65535), default=8750, show_default=True, help="0 takes any free one."
)
@click.option("--name", "names", multiple=True, help="Another host name to answer to; may be repeated.")
def serve(survey: Path, host: str, port: int, names: tuple[str, ...]) -> None:
    """Show a survey in a browser, read-only: during a run, after it, or on a hand-over."""
    folder = Folder.of(survey)
    if not host.strip():  # as from an unset variable; to the system it would mean every address
        raise click.UsageError("--host is empty. Give an address, or leave it out.")
    from fieldqc.web.server import Server

    server = Server(folder, host.strip().strip("[]"), port, names)
    if sys.platform != "win32":
        os.nice(10)  # the recorder comes first
    echo(f"Open {server.url}")
    if server.access.token:
        echo("This computer's IP address may stand for its name. Anyone with the token can read the survey.")
    echo("Ctrl+C stops it.")
    with suppress(KeyboardInterrupt):
        server.run()
