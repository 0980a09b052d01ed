"""Makes docs/pictures again, from the demo's voyage. `make pictures` runs it; the report needs pdftoppm."""

import asyncio
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from unittest.mock import patch

from PIL import Image
from terminal_picture import picture_of

from fieldqc import simulator
from fieldqc.deliver.report.issue import write_daily_report
from fieldqc.log.journal import append_entry
from fieldqc.log.queries.alarms import open_alarms
from fieldqc.log.queries.status import feed_states
from fieldqc.log.reader import open_log
from fieldqc.log.writer import open_writer
from fieldqc.recorder.batch import process
from fieldqc.recorder.recorder import beat, recorder_lock
from fieldqc.survey import load_survey
from fieldqc_tui.app import WatchApp
from fieldqc_tui.timing import settled

PICTURES = Path(__file__).parents[1] / "docs" / "pictures"
MOMENT = "L3", 1124  # the line and shot at which the screens are caught
# name: the terminal's size, and the keys to press
SCREENS = {
    "watch": ((160, 48), ""),
    "shot": ((150, 38), "2 comma pageup pageup pageup pageup down down down down down down down down"),
    "section": ((150, 38), "3 right down down down"),
    "velocity": ((150, 38), "4 down down down down down"),
    "refraction": ((150, 40), "5 pageup"),
    "navigation": ((150, 44), "6"),
    "gravity": ((150, 38), "7 t"),
    "log": ((80, 24), "8 down down down down"),
}


async def catch(survey, name, size, keys):
    app = WatchApp(survey.folder, "view")
    async with app.run_test(size=size) as pilot:
        await settled(app)
        for key in keys.split():
            await pilot.press(key)
            await settled(app)
        picture_of(app).quantize(255, method=2).save(PICTURES / f"{name}.png", optimize=True)


def catch_screens(survey, at_ms):
    """The clock is stopped at that moment, with the recorder's heartbeat fresh."""
    with open_log(survey.folder.log) as log:
        for alarm in open_alarms(log)[:-1]:
            append_entry(survey.folder, alarm.acknowledgement())
    process(survey)
    with recorder_lock(survey.folder), patch("fieldqc.watch.scene.now_ms", lambda: at_ms):
        with open_writer(survey.folder.log) as log:
            heard_ms = {feed.name: feed.newest_ms for feed in feed_states(log)}
            beat(log, "running", lag_s=0.0, heard_ms=heard_ms, silent=[])
        for name, (size, keys) in SCREENS.items():
            asyncio.run(catch(survey, name, size, keys))


def draw_porosity(folder):
    """The walk in porosity.md."""
    for command in (
        "demo . --headless --wells",
        "reprocess . --line L1 --flow hard-seabed --out processed",
        "predict study.toml porosity",
    ):
        subprocess.run([sys.executable, "-m", "fieldqc_tui", *command.split()], cwd=folder, check=True)
    picture = Image.open(folder / "study-results/L1/porosity.png").convert("RGB").resize((1040, 640))
    picture.quantize(255).save(PICTURES / "porosity.png", optimize=True)


def main():
    os.environ["COLORTERM"] = "truecolor"
    os.environ.pop("NO_COLOR", None)
    with tempfile.TemporaryDirectory() as name:
        draw_porosity(Path(name))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        truth = simulator.prepare(simulator.demo_scenario(), folder)
        survey, pieces = load_survey(folder), list(simulator.chunks(truth))
        at_s = next(shot.time_s for shot in truth.shots if (shot.line, shot.shot) == MOMENT) + 3
        simulator.append(folder, [piece for piece in pieces if piece.time_s <= at_s])
        process(survey)
        catch_screens(survey, round(1000 * at_s))
        simulator.append(folder, [piece for piece in pieces if piece.time_s > at_s])
        process(survey)
        report = write_daily_report(survey, folder / "reports").pdf
        first_page = ["-png", "-r", "80", "-f", "1", "-l", "1", "-singlefile"]
        subprocess.run(["pdftoppm", *first_page, report, PICTURES / "report"], check=True)


if __name__ == "__main__":
    main()
