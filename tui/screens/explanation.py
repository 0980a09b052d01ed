"""An alarm's entry in the manual, over the screen."""

from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import VerticalScroll
from textual.screen import ModalScreen
from textual.widgets import Static

from fieldqc import manual
from fieldqc.rules.checks import CATALOGUE

from ..drawing.markdown import ManualText
from ..drawing.sheet import printable
from .dialogs import Dialog


def entry_of(kind: str) -> tuple[manual.Section, manual.Section] | None:
    """The alarm's entry, and the section that has its method."""
    if kind not in CATALOGUE or not (entry := manual.alarm_entry(kind)):
        return None
    return entry, manual.section(*manual.target(manual.ALARMS, CATALOGUE[kind].page)) or entry


class Explanation(ModalScreen[None]):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape,h,i,q", "dismiss"), Binding("enter", "turn")]

    def __init__(self, message: str, entry: manual.Section, more: manual.Section) -> None:
        super().__init__()
        self._message, self._shown, self._other = message, entry, more

    def compose(self) -> ComposeResult:
        with Dialog("Manual", "Enter: more, or back · ↑↓ scroll · Esc closes"), VerticalScroll(id="keys"):
            yield Static(f"{printable(self._message)}\n", markup=False)
            yield Static(ManualText(self._shown), id="entry")

    def action_turn(self) -> None:
        self._shown, self._other = self._other, self._shown
        self.query_one("#entry", Static).update(ManualText(self._shown))
        self.query_one("#keys").scroll_home(animate=False)
