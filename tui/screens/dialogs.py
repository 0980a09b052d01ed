"""Forms, the question on leaving, and the help."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar

from rich.table import Table
from rich.text import Text
from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, VerticalScroll
from textual.content import Content
from textual.screen import ModalScreen
from textual.widgets import Button, Input, Label, OptionList, Static

from fieldqc.errors import InputError
from fieldqc.watch.relief import Summary

from ..drawing.sheet import printable

Answers = dict[str, str]


@dataclass(frozen=True)
class Field:
    name: str
    label: str
    hint: str = ""
    value: str = ""
    required: bool = False
    choices: Sequence[tuple[str, str]] = ()  # each a value, and what it is called


class Dialog(VerticalScroll, can_focus=False, inherit_bindings=False):
    def __init__(self, title: str, keys: str) -> None:
        super().__init__()
        self.border_title, self.border_subtitle = Content(printable(title)), Content(keys)


class Form(ModalScreen[None]):
    """`accept` may raise `InputError`; the form then stays, with all that was typed."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape", "dismiss"),
        Binding("down", "app.focus_next"),
        Binding("up", "app.focus_previous"),
    ]

    def __init__(self, title: str, fields: Sequence[Field], accept: Callable[[Answers], None]) -> None:
        super().__init__()
        self._title, self._fields, self._accept = title, fields, accept

    def compose(self) -> ComposeResult:
        with Dialog(self._title, "Enter goes on · Esc cancels"):
            for field in self._fields:
                with Horizontal(classes="field"):
                    yield Label(field.label, markup=False)
                    if field.choices:
                        names = (name for _, name in field.choices)
                        yield OptionList(*names, id=field.name, markup=False, compact=True)
                    else:
                        yield Input(field.value, field.hint, id=field.name, compact=True)
            yield Static(id="problem", markup=False)
            with Horizontal(classes="buttons"):
                yield Button("Save", id="save", compact=True)
                yield Button("Cancel", id="cancel", compact=True)

    @on(Input.Submitted)
    @on(OptionList.OptionSelected)
    def _go_on(self, event: Input.Submitted | OptionList.OptionSelected) -> None:
        event.stop()
        if event.control.id == self._fields[-1].name:
            self._save()
        else:
            self.focus_next()

    @on(Button.Pressed, "#cancel")
    def _cancel(self) -> None:
        self.dismiss()

    @on(Button.Pressed, "#save")
    def _save(self) -> None:
        if not self.is_active:
            return
        answers: Answers = {}
        try:
            for field in self._fields:
                box = self.query_one(f"#{field.name}")
                if isinstance(box, OptionList):
                    answers[field.name] = field.choices[box.highlighted or 0][0]
                elif isinstance(box, Input):
                    answers[field.name] = box.value.strip()
                if field.required and not answers[field.name]:
                    box.focus()
                    raise InputError(f"Fill in “{field.label}”.")
            self._accept(answers)
        except InputError as error:
            self.query_one("#problem", Static).update(str(error))
        else:
            self.dismiss()


class Leave(ModalScreen[bool | None]):
    """Gives whether recording should stop, or None to stay."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape", "dismiss(None)"),
        Binding("k", "dismiss(False)"),
        Binding("s", "dismiss(True)"),
        Binding("right", "app.focus_next"),
        Binding("left", "app.focus_previous"),
    ]

    def compose(self) -> ComposeResult:
        with Dialog("Leave the screen", "Esc stays"):
            yield Static(
                "Should recording stop too?\nIf it goes on, `fieldqc run` comes back here.\n", markup=False
            )
            with Horizontal(classes="buttons"):
                yield Button("k  Keep recording", id="keep", compact=True)
                yield Button("s  Stop recording", id="stop", compact=True)
                yield Button("Stay", id="stay", compact=True)

    def on_button_pressed(self, event: Button.Pressed) -> None:
        self.dismiss({"keep": False, "stop": True}.get(event.button.id or ""))


class Help(ModalScreen[None]):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape,question_mark,q,enter", "dismiss")]

    def __init__(self, groups: Sequence[tuple[str, Sequence[Binding]]]) -> None:
        super().__init__()
        self._groups = groups

    def compose(self) -> ComposeResult:
        table = Table.grid(padding=(0, 2))
        table.add_column(justify="right", style=f"bold {self.app.current_theme.primary}", no_wrap=True)
        for n, (title, bindings) in enumerate(self._groups):
            table.add_row("", Text("\n" * bool(n) + title, "bold"))
            for binding in bindings:
                table.add_row(Text(binding.key_display or binding.key), Text(binding.tooltip))
        with Dialog("Keys", "↑↓ scroll · Esc closes"), VerticalScroll(id="keys"):
            yield Static(table)


class Relief(ModalScreen[None]):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape,H,q,enter", "dismiss")]

    def __init__(self, summary: Summary) -> None:
        super().__init__()
        self._summary = summary

    def compose(self) -> ComposeResult:
        table = Table.grid(padding=(0, 1))
        for n, (heading, lines) in enumerate(self._summary.parts.items()):
            table.add_row("", Text("\n" * bool(n) + heading, f"bold {self.app.current_theme.primary}"))
            for line in lines:
                table.add_row("·", Text(printable(line)))
        with Dialog(self._summary.title, "↑↓ scroll · Esc closes"), VerticalScroll(id="keys"):
            yield Static(table)
