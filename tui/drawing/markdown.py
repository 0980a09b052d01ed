"""A part of the manual, set for a terminal. The `manual` command and the screens both use it."""

from pathlib import PurePosixPath
from typing import ClassVar

from markdown_it.token import Token
from rich import box
from rich.console import Console, ConsoleOptions, RenderResult
from rich.markdown import CodeBlock, Heading, Markdown, MarkdownElement, TableElement
from rich.padding import Padding
from rich.table import Table
from rich.text import Text
from rich.theme import Theme

from fieldqc import manual

# Bold and underlined read on any background; Rich's own colours assume a black one.
_THEME = Theme(
    dict.fromkeys(("markdown.code", "markdown.item.bullet", "markdown.item.number"), "bold")
    | dict.fromkeys(("markdown.code_block", "markdown.link", "markdown.link_url", "markdown.list"), "none")
    | dict.fromkeys(("markdown.h1", "markdown.h2", "markdown.h3", "markdown.h4"), "bold underline"),
    inherit=False,
)
_NARROWEST_PROSE = 26  # letters; a table whose columns of sentences would be narrower is set as a list


class _Heading(Heading):
    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        yield Text(self.text.plain, f"markdown.{self.tag}", justify="left")


class _Code(CodeBlock):
    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        yield Padding(Text(self.text.plain.rstrip(), overflow="fold"), (0, 0, 0, 4), expand=False)


class _Table(TableElement):
    """Rich's own cuts a long key short with an ellipsis."""

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        headings = [cell.content for cell in self.header.row.cells] if self.header and self.header.row else []
        rows = [[cell.content for cell in row.cells] for row in self.body.rows] if self.body else []
        widths = [max(map(len, column)) for column in zip(headings, *rows, strict=False)]
        if sum(min(width, _NARROWEST_PROSE) + 3 for width in widths) > options.max_width + 3:
            yield from _as_list(headings, rows)
            return
        wraps = sum(widths) + 3 * len(widths) > options.max_width
        table = Table(box=box.HORIZONTALS if wraps else box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
        table.show_lines, table.border_style = wraps, "dim"
        for heading, width in zip(headings, widths, strict=True):
            table.add_column(heading.plain, overflow="fold", no_wrap=width <= _NARROWEST_PROSE)
        for row in rows:
            table.add_row(*row)
        yield table


def _as_list(headings: list[Text], rows: list[list[Text]]) -> RenderResult:
    for n, (first, *rest) in enumerate(rows):
        if first:
            yield Text.assemble("\n" if n else "", first, style="bold")
        for heading, cell in zip(headings[1:], rest, strict=True):
            if cell:
                label = f"{heading.plain}: " if heading else ""
                yield Padding(Text.assemble((label, "dim"), cell), (0, 0, 0, 4), expand=False)


class ManualText(Markdown):
    elements: ClassVar[dict[str, type[MarkdownElement]]] = Markdown.elements | {
        "heading_open": _Heading,
        "fence": _Code,
        "code_block": _Code,
        "table_open": _Table,
    }

    def __init__(self, section: manual.Section) -> None:
        super().__init__("")
        self.parsed = manual.parser().parse(section.text)
        for token in self.parsed:
            if token.children:
                token.children = _with_links_spelt_out(section.path, token.children)

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        with console.use_theme(_THEME):
            lines = list(super().__rich_console__(console, options))
        yield from lines


def _with_links_spelt_out(path: str, tokens: list[Token]) -> list[Token]:
    """A link cannot be pressed here, so it ends with the name to give to `fieldqc manual`."""
    found: list[Token] = []
    name = ""
    for token in tokens:
        if token.type == "link_open":
            file, anchor = manual.target(path, str(token.attrs["href"]))
            name = "" if file == path else PurePosixPath(file).name.removesuffix(".md")
            name += f"#{anchor}" if name and anchor else ""
        elif token.type == "link_close":
            if name and found[-1].content != name:
                found.append(Token("text", "", 0, content=f" (→ {name})"))
        elif token.type == "image":
            found.append(Token("text", "", 0, content=f"[Picture, in the browser only: {token.content}]"))
        else:
            found.append(token)
    return found
