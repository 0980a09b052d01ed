"""The screens' benchmark: time to open, time to answer a key, and CPU when idle."""

import asyncio
import json
import subprocess
import sys
import time
from pathlib import Path
from statistics import median
from typing import TYPE_CHECKING, Any

from fieldqc.bench.figure import Figure, Result
from fieldqc.folder import Folder

if TYPE_CHECKING:
    from textual.pilot import Pilot

    from .app import WatchApp

SIZE = 200, 55
_KEYS = (
    "down down 2 left left down plus greater_than_sign 3 right down plus pagedown s 4 down right escape "
    "pageup 5 left down 6 left plus 7 left 8 down pagedown left_square_bracket 1 left_square_bracket f"
)


def time_screens(survey: Path, idle_s: float = 10.0) -> Result:
    """On a processed or a recording survey, in a new process with no terminal. Nothing is written."""
    command = [sys.executable, "-P", "-m", __name__, str(survey), str(time.time()), str(idle_s)]
    open_s, keys_ms, idle = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    figures = [
        Figure("open_s", "time to open", open_s, "s", most=2),
        Figure("key_median_ms", "answer to a key, median", median(keys_ms), "ms", most=100),
        Figure("key_worst_ms", "answer to a key, worst", max(keys_ms), "ms"),
        Figure("idle_percent", "CPU when idle", 100 * idle, "% of a core", most=5),
    ]
    size_mb = Folder.of(survey).log.stat().st_size / 1e6
    return Result(f"{len(keys_ms)} keys at {SIZE[0]} x {SIZE[1]}, on a log of {size_mb:.0f} MB", figures)


async def _shown(app: "WatchApp", before: object) -> None:
    """Until a new drawing has been laid on the screen."""
    while app.page.sheet is before or not app.page.sheet.width:
        await asyncio.sleep(0.002)
    refreshed = asyncio.Event()
    app.call_after_refresh(refreshed.set)
    await refreshed.wait()


async def settled(app: "WatchApp") -> None:
    """Until nothing more is to be read, written or drawn."""
    quiet = 0
    while quiet < 3:
        await asyncio.sleep(0.01)
        quiet = 0 if app.busy else quiet + 1


def _measure(survey: Path, started_s: float, idle_s: float) -> list[Any]:
    from textual.events import Key

    from .app import WatchApp, put_keys_first

    put_keys_first()
    app = WatchApp(Folder.of(survey), "view")
    found: list[Any] = []

    async def drive(_: "Pilot[object]") -> None:
        while app.page.shown is None and not (app.snapshot.edition is None and not app.busy):
            await asyncio.sleep(0.005)
        await _shown(app, None)
        open_s, keys_ms = time.time() - started_s, []
        for key in _KEYS.split():
            await settled(app)
            page = app.pages[int(key) - 1] if key.isdigit() else app.page
            before, pressed_s = page.sheet, time.perf_counter()
            app.post_message(Key(key, None))
            while page.sheet is before and time.perf_counter() < pressed_s + 2:
                await asyncio.sleep(0.002)
            if page.sheet is not before:  # a survey with no shots has keys that do nothing
                await _shown(app, before)
                keys_ms.append(1000 * (time.perf_counter() - pressed_s))
        await settled(app)
        cpu_s = time.process_time()
        await asyncio.sleep(idle_s)
        found.extend([open_s, keys_ms, (time.process_time() - cpu_s) / idle_s])
        app.exit()

    app.run(headless=True, size=SIZE, auto_pilot=drive)
    return found


if __name__ == "__main__":
    print(json.dumps(_measure(Path(sys.argv[1]), float(sys.argv[2]), float(sys.argv[3]))))
