"""Users' text reaches the terminal without its control codes."""

import io

import click
import pytest
from rich.table import Table

from fieldqc_tui.commands.output import echo
from fieldqc_tui.commands.safe_console import SafeConsole
from tests.surveys import fieldqc

SPOILT = "Çeşme\x1b]0;title\x07\x9b2J\r\u202e7"


def test_a_line_loses_its_controls_and_keeps_its_letters_and_our_style(capsys):
    with click.Context(click.Command("any"), color=True):
        echo(f"{SPOILT}\nnext", bold=True)
    assert capsys.readouterr().out == "\x1b[1mÇeşme ]0;title  2J  7\nnext\x1b[0m\n"


@pytest.mark.parametrize("terminal", [False, True])
def test_a_table_loses_them_too(terminal):
    table = Table.grid()
    table.add_row(SPOILT)
    SafeConsole(file=(out := io.StringIO()), force_terminal=terminal).print(table)
    assert out.getvalue().rstrip() == "Çeşme]0;title2J7"


def test_so_does_a_refusal(tmp_path):
    assert "a ]0;b" in fieldqc("status", tmp_path / "a\x1b]0;b", fails=True)
