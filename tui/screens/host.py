"""What a page may see of the application, and ask of it."""

from collections.abc import Coroutine, Sequence
from typing import Any, Protocol

from textual.notifications import SeverityLevel

from fieldqc.folder import Folder
from fieldqc.log.queries.alarms import Alarm
from fieldqc.watch.alerts import Alert, Mode
from fieldqc.watch.events import Event
from fieldqc.watch.scene import Snapshot


class Host(Protocol):
    folder: Folder
    purpose: Mode
    snapshot: Snapshot
    alert: Alert
    viewing_ms: int | None
    subline: int  # the chosen source and streamer

    def say(self, text: str, severity: SeverityLevel = ..., seconds: float = ...) -> None: ...
    def browse(self, t_ms: int | None) -> None: ...
    def browse_listed(self, index: int) -> None: ...
    def go_to(self, event: Event) -> None: ...
    def acknowledge(self, alarms: Sequence[Alarm]) -> None: ...
    def read_again(self) -> None: ...
    def action_show(self, index: int) -> None: ...
    def action_line(self, step: int) -> None: ...
    def run_worker(self, work: Coroutine[Any, Any, None]) -> object: ...
