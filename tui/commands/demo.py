"""`demo` and `simulate`."""

import tempfile
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import click

from fieldqc import simulator
from fieldqc.folder import Folder
from fieldqc.recorder import batch
from fieldqc.recorder.processes import stop_on_signal, stop_recording
from fieldqc.simulator.wells import write_wells
from fieldqc.survey import load_survey
from fieldqc.times import duration, now_ms
from fieldqc.watch.scene import SnapshotTaker

from .common import FOLDER, PATH, on_a_terminal
from .output import echo
from .record import start_recorder
from .status import print_verdicts

_HEAD_START = timedelta(seconds=5)  # to prepare the voyage in, so that its first lines are not late
_SHIPS: dict[str, Callable[[], simulator.Scenario]] = {
    "streamer": simulator.demo_scenario,
    "profiler": simulator.profiler_demo,
    "segd": simulator.segd_demo,
    "sparker": simulator.sparker_scenario,
    "swath": simulator.swath_scenario,
}
_SHIP = click.option(
    "--ship", type=click.Choice(list(_SHIPS)), default="streamer", show_default=True, help="The kind of ship."
)


@contextmanager
def _kept_or_temporary(directory: Path | None) -> Iterator[Path]:
    if directory:
        yield directory
    else:
        with tempfile.TemporaryDirectory(prefix="fieldqc-demo-", ignore_cleanup_errors=True) as name:
            yield Path(name)


@click.command()
@click.argument("directory", metavar="[DIR]", type=FOLDER, required=False)
@click.option("--headless", is_flag=True, help="No screen: run flat out and print the verdicts.")
@_SHIP
@click.option("--wells", is_flag=True, help="Also write three wells and a study file in DIR.")
def demo(directory: Path | None, headless: bool, ship: str, wells: bool) -> None:
    """Watch a simulated 1981 survey go through the real feeds and recorder.

    With DIR, the survey is left there to try the other commands on.
    """
    scenario = _SHIPS[ship]()
    if wells and ship != "streamer":
        raise click.UsageError("--wells needs the streamer ship, whose stack they are tied to.")
    if wells and not directory:
        raise click.UsageError("--wells needs DIR, the folder to keep them in.")
    if wells and directory and any((directory / name).exists() for name in ("wells", "study.toml")):
        raise click.UsageError(f"{directory} has wells or a study.toml already. Name a new folder.")
    with _kept_or_temporary(directory) as place:
        if headless or not on_a_terminal():
            simulator.write_survey(scenario, place)
            batch.process(load_survey(place))
        else:
            _on_screen(scenario, place)
        print_verdicts(Folder.of(place))
        if wells:
            write_wells(simulator.Truth(scenario), place)
    if directory:
        echo(f"The survey is in {directory}. Try `fieldqc view` or `fieldqc report` on it.")


def _wait_for_verdicts(folder: Folder, leaving: threading.Event) -> None:
    """Until the last line has ended and is judged. To wait for resting stages would ring for silent feeds."""
    taker, fed_ms = SnapshotTaker(folder), now_ms()
    while not leaving.wait(0.5):
        snapshot = taker.take()
        beat, judged = snapshot.beat, all(line.end_ms and line.verdict for line in snapshot.sequences)
        idle = (beat.beat_ms or 0) > fed_ms + 2000 and beat.lag_s < 1
        if (idle and (judged or not beat.waiting)) or beat.state in ("dead", "stopped"):
            return


def _on_screen(scenario: simulator.Scenario, directory: Path) -> None:
    truth = simulator.prepare(scenario, directory)
    folder, leaving = Folder.of(directory), threading.Event()

    def sail() -> None:
        simulator.play(truth, directory, simulator.DEMO_SPEED, simulator.DEMO_HURRY, leaving)
        _wait_for_verdicts(folder, leaving)
        stop_recording(folder)

    # The screen comes up at once, and waits for the recorder by itself.
    with ThreadPoolExecutor() as pool:
        voyage, started = pool.submit(sail), pool.submit(start_recorder, folder)
        try:
            from ..app import watch

            watch(folder, "demo")
        finally:
            leaving.set()
            wait([voyage, started])
            stop_recording(folder)
    voyage.result()
    started.result()


@click.command()
@click.argument("directory", metavar="DIR", type=FOLDER)
@click.option(
    "--like",
    metavar="SURVEY",
    type=PATH,
    help="Use this survey's grid, lines, spread and limits.",
)
@click.option(
    "--speed", type=click.FloatRange(0.1, 10_000), default=1.0, show_default=True, help="Times real time."
)
@_SHIP
@click.option("--ports", is_flag=True, help="Send the feeds as UDP to this computer, and not to files.")
def simulate(directory: Path, like: Path | None, speed: float, ship: str, ports: bool) -> None:
    """Write a simulated ship's logs and shot files into a new folder, as time passes.

    For a dry run in port: start `fieldqc run DIR` in another terminal. A few faults are planted.
    """
    if ports and speed != 1:
        raise click.UsageError("--ports needs --speed 1, since lines from a port are stamped as they arrive.")
    now = datetime.now(UTC).replace(microsecond=0) + (_HEAD_START if ports else timedelta())
    if like:
        truth = simulator.prepare_dry_run(load_survey(like), directory, now)
    else:
        truth = simulator.prepare(replace(_SHIPS[ship](), start=now), directory)
    sender = simulator.Ports(directory) if ports else None
    lasts = duration(1000 * simulator.Pace(truth, speed).duration_s)
    echo(f"Feeding {directory} for {lasts}. In another terminal: fieldqc run {directory}")
    with stop_on_signal() as stop:
        ended = simulator.play(truth, directory, speed, stop=stop, ports=sender)
    echo("The voyage has ended." if ended else "Stopped.")
