"""All that the screens write: entries, pictures and the daily report, each on a thread of its own."""

import asyncio
import os
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from fieldqc.errors import InputError
from fieldqc.folder import Folder, safe_name
from fieldqc.times import to_datetime
from fieldqc.watch.duty import sign_on
from fieldqc.watch.entries import Entered
from fieldqc.watch.memory import NothingToShow
from fieldqc.watch.relief import Summary, watch_summary
from fieldqc.watch.scene import Scene, explained

from .browser import Browser
from .host import Host

if TYPE_CHECKING:
    from matplotlib.figure import Figure


DPI = 200


def _take_in(folder: Folder) -> None:
    from fieldqc.recorder.batch import take_in_entries

    take_in_entries(folder)


def saved_pictures(scene: Scene, figures: Iterable[tuple[str, "Figure"]]) -> str:
    from fieldqc.deliver.figures.canvas import save

    names = []
    stamp = f"{to_datetime(scene.snapshot.now_ms):%Y%m%dT%H%M%S}"
    out = scene.folder.path / "pictures"
    for word, figure in figures:
        names.append(f"{stamp} {safe_name(f'{scene.title} {word}'.strip())}.png".replace(" ", "_"))
        save(figure, out / names[-1], dpi=DPI)
    if not names:
        raise NothingToShow("There is no picture to save yet.")
    return f"Saved in {out}:\n" + "\n".join(names)


class Desk:
    def __init__(self, app: Host, read_only: bool = False) -> None:
        self.read_only, self.browser = read_only, Browser(app.folder)
        self.author = os.environ.get("FIELDQC_OPERATOR", "")
        self.jobs = 0  # under way
        self._app, self._folder = app, app.folder
        # An entry never waits behind slow work, and is written even if the screen is closed at once.
        self._pen, self._clerk, self._press = (ThreadPoolExecutor(1) for _ in range(3))

    def enter(self, entered: Entered, then: Callable[[], None] | None = None) -> None:
        self.write(lambda: entered.append_to(self._folder), then)

    def write(self, job: Callable[[], str], then: Callable[[], None] | None = None) -> None:
        """`job` appends to the operator's log, and returns what to say. `then` follows if it went well."""

        def written() -> None:
            if then:
                then()
            self._attend(self._clerk.submit(_take_in, self._folder), self._app.read_again)

        if self.read_only:
            self._app.say("This view is read-only.", "warning")
        else:
            self._attend(self._pen.submit(job), written)

    def sum_up(self, show: Callable[[Summary], None]) -> None:
        found: list[Summary] = []
        self._attend(
            self._clerk.submit(lambda: found.append(watch_summary(self._folder))), lambda: show(found[0])
        )

    def sign_on(self, name: str, t_ms: int, show: Callable[[Summary], None]) -> None:
        """Then shows the watch that has ended."""
        found: list[Summary] = []

        def job() -> str:
            with suppress(InputError):  # the first watch begins before there is a log
                found.append(watch_summary(self._folder))
            return sign_on(self._folder, name, t_ms)

        def signed() -> None:
            self.author = ""  # from now on, whoever is on watch
            for summary in found:
                show(summary)

        self.write(job, signed)

    def open_browser(self, view: dict[str, object]) -> None:
        self._attend(self._press.submit(self.browser.show, view), seconds=10)

    def save_pictures(self, job: Callable[[], str]) -> None:
        self._app.say("Drawing at full resolution…", seconds=2)
        self._attend(self._press.submit(job))

    def make_report(self) -> None:
        def make() -> str:
            from fieldqc.deliver.report.issue import write_daily_report
            from fieldqc.survey import load_survey

            self._pen.submit(lambda: None).result()  # the entries just typed belong in it
            self._clerk.submit(_take_in, self._folder).result()
            issued = write_daily_report(load_survey(self._folder.survey_file), self._folder.path / "reports")
            return "\n".join([f"The daily report is {issued.pdf}", *issued.problems])

        self._app.say("Making the daily report…")
        self._attend(self._press.submit(make), seconds=20)

    def restart_recorder(self) -> None:
        def restart() -> str:
            from ..commands.record import start_recorder

            start_recorder(self._folder)
            return "The recorder is running again."

        self._app.say("Starting the recorder…", seconds=2)
        self._attend(self._clerk.submit(restart), self._app.read_again)

    def _attend(
        self, future: Future[Any], then: Callable[[], None] | None = None, seconds: float = 5
    ) -> None:
        async def wait() -> None:
            try:
                said = await asyncio.shield(asyncio.wrap_future(future))
            except NothingToShow as why:
                self._app.say(str(why), "warning")
            except Exception as error:
                self._app.say(await asyncio.to_thread(explained, self._folder, error), "error", 20)
            else:
                if said:
                    self._app.say(said, seconds=seconds)
                if then:
                    then()
            finally:
                self.jobs -= 1

        self.jobs += 1
        self._app.run_worker(wait())
