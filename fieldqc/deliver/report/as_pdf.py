"""A document as a PDF on A4 paper. Lengths are in millimetres, and sizes of type in points.

Tables are set here and not by fpdf2, whose own refuse a row that is taller than a page: a long note.
"""

import math
from collections.abc import Sequence
from io import BytesIO
from itertools import zip_longest
from pathlib import Path

from fpdf import FPDF
from matplotlib import get_data_path

from fieldqc.deliver.report import document as parts
from fieldqc.deliver.report.document import ACCENT, COLOURS, RULE, Document, Table, Text
from fieldqc.formats.text import printable

_LEFT, _WIDTH, _TOP, _BOTTOM = 14.0, 182.0, 13.0, 281.0
_TYPE, _LINE, _PAD, _GAP = 7.6, 3.6, 1.4, 2.5
_ROW, _TALLEST = _LINE + 1.3, 145.0
_INK, _MUTED = COLOURS["plain"][0], COLOURS["muted"][0]
_STRONG = "good", "warn", "bad"


def as_pdf(document: Document) -> bytes:
    pages = _Pages(document)
    pages.masthead()
    for section in document.sections:
        if section.title:
            pages.heading(section.title, pages.opening_height(section.blocks[0]))
        for block in section.blocks:
            pages.block(block)
    return bytes(pages.output())


class _Pages(FPDF):
    def __init__(self, document: Document) -> None:
        super().__init__(format="A4")
        self._document, self._at = document, _TOP
        fonts = Path(get_data_path()) / "fonts" / "ttf"
        self.add_font("sans", "", fonts / "DejaVuSans.ttf")
        self.add_font("sans", "B", fonts / "DejaVuSans-Bold.ttf")
        self.set_auto_page_break(False)
        self.set_title(printable(f"{document.title}: {document.survey}"))
        self.set_creator("fieldqc")
        self.add_page()

    def footer(self) -> None:
        self._type(6.5, colour=_MUTED)
        about = f"{self._document.title}. {self._document.issue}. {self._document.survey}"
        self.text(_LEFT, 288, self._wrapped(about, _WIDTH - 30)[0])
        self.set_xy(_LEFT + _WIDTH - 18, 285.3)
        self.cell(18, 4, f"Page {self.page_no()} of {{nb}}")

    def masthead(self) -> None:
        self._type(_TYPE, colour=_MUTED)
        taken = self.get_string_width(self._document.issue)
        self.text(_LEFT + _WIDTH - taken, self._at + 3.4, self._document.issue)
        self._flow(self._document.survey, 9.5, True, _INK, _WIDTH - taken - 5)
        self._flow(self._document.title, 17, True, ACCENT)
        self._flow(self._document.about, 8.5, False, _INK)
        self._fill(_LEFT, self._at + 1.2, _WIDTH, 0.7, ACCENT)
        self._at += 2 + _GAP

    def heading(self, title: str, following: float) -> None:
        self._room(8 + following)
        self._at += 1.5
        self.set_y(self._at)
        self.start_section(printable(title))
        self._flow(title, 10.5, True, ACCENT)
        self._at += 1

    def opening_height(self, block: parts.Block) -> float:
        """What must fit on the page with its heading."""
        if isinstance(block, parts.Picture):
            return 0.82 * self._size(block, _WIDTH * block.share)[1]
        if isinstance(block, parts.Beside):
            rows = sum(_ROW * (len(table.rows) + 1) + _GAP for table in block.tables)
            return max(self._size(block.picture, _WIDTH / 2 - _GAP)[1], rows)
        return 4 * _ROW

    def block(self, block: parts.Block) -> None:
        if isinstance(block, Text):
            self._paragraph(block)
        elif isinstance(block, parts.Tiles):
            self._tiles(block.tiles)
        elif isinstance(block, parts.Facts):
            self._facts(block.pairs)
        elif isinstance(block, Table):
            self._table(block, self._widths(block, _WIDTH))
        elif isinstance(block, parts.Picture):
            self._picture(block)
        elif isinstance(block, parts.Beside):
            self._beside(block)
        else:
            self._signatures(block.roles)

    def _paragraph(self, block: Text) -> None:
        ink, ground = COLOURS[block.tone]
        if block.tone in _STRONG:
            self._row([block], [_WIDTH], [False], ground=ground)
        else:
            self._flow(block.text, 6.8 if block.tone == "muted" else 8, False, ink)
        self._at += _GAP

    def _facts(self, pairs: Sequence[tuple[str, str]]) -> None:
        cells = [(Text(name, "muted"), Text(value)) for name, value in pairs]
        half, widths = math.ceil(len(cells) / 2), [share * _WIDTH for share in (0.23, 0.27, 0.23, 0.27)]
        for left, right in zip_longest(cells[:half], cells[half:], fillvalue=(Text(""), Text(""))):
            self._row([*left, *right], widths, [False] * 4)
        self._at += _GAP

    def _picture(self, picture: parts.Picture) -> None:
        """It shrinks a little sooner than leave the rest of a page empty."""
        self._room(self.opening_height(picture))
        height = min(self._size(picture, _WIDTH * picture.share)[1], _BOTTOM - self._at)
        width = height / picture.aspect
        self.image(BytesIO(picture.data), _LEFT + (_WIDTH - width) / 2, self._at, width, height)
        self._at += height + _GAP

    def _tiles(self, tiles: Sequence[parts.Tile]) -> None:
        width = (_WIDTH + _GAP) / len(tiles) - _GAP
        self._type(7)
        notes = [self._wrapped(tile.note, width - 4) for tile in tiles]
        height = 13.5 + 3.2 * max(map(len, notes))
        self._room(height)
        for n, (tile, note) in enumerate(zip(tiles, notes, strict=True)):
            left, (ink, ground) = _LEFT + n * (width + _GAP), COLOURS[tile.tone]
            self._fill(left, self._at, width, height, ground)
            self._fill(left, self._at, width, 0.6, ink)
            self._type(7)
            self.text(left + 2, self._at + 4.4, tile.label)
            for row, line in enumerate(note):
                self.text(left + 2, self._at + 14.5 + 3.2 * row, line)
            self._type(13, True)
            self._type(13 * min(1, (width - 4) / self.get_string_width(tile.value)), True, ink)
            self.text(left + 2, self._at + 10.2, tile.value)
        self._at += height + _GAP

    def _beside(self, block: parts.Beside) -> None:
        width, height = self._size(block.picture, _WIDTH / 2 - _GAP)
        self._room(self.opening_height(block))
        self.image(BytesIO(block.picture.data), _LEFT + _WIDTH - width, self._at, width, height)
        page, below = self.page, self._at + height + _GAP
        for table in block.tables:
            self._table(table, self._widths(table, _WIDTH / 2))
        self._at = max(self._at, below) if page == self.page else self._at

    def _signatures(self, roles: Sequence[str]) -> None:
        self._room(4 * _ROW)
        width = (_WIDTH + 8) / len(roles)
        self._type(7)
        for n, role in enumerate(roles):
            self._fill(_LEFT + n * width, self._at + 14, width - 8, 0.2, _INK)
            self.text(_LEFT + n * width, self._at + 17.5, f"{role}: name, signature and date")
        self._at += 4 * _ROW

    def _table(self, table: Table, widths: list[float]) -> None:
        self._room((1 + min(len(table.rows), 3)) * _ROW)
        self._head(table, widths)
        for n, row in enumerate(table.rows, 1):
            self._row(row, widths, table.right, table.total and n == len(table.rows), of=table)
        self._at += _GAP

    def _head(self, table: Table | None, widths: list[float]) -> None:
        if table:
            self._row(list(map(Text, table.heads)), widths, table.right, True, COLOURS["plain"][1])

    def _row(
        self,
        cells: Sequence[Text],
        widths: list[float],
        right: Sequence[bool],
        bold: bool = False,
        ground: str = "",
        of: Table | None = None,
    ) -> None:
        """A short row is kept on one page, and a tall one runs on."""
        strong = [bold or (cell.tone in _STRONG and not ground) for cell in cells]
        columns = []
        for cell, width, heavy in zip(cells, widths, strong, strict=True):
            self._type(_TYPE, heavy)
            columns.append(self._wrapped(cell.text, width - 2 * _PAD))
        lines = list(zip_longest(*columns, fillvalue=""))
        for n, line in enumerate(lines):
            if self._room(_ROW + _LINE * (min(len(lines), 8) - 1) * (n == 0)):
                self._head(of, widths)
            if ground:
                self._fill(_LEFT, self._at + 0.8 * (n > 0), sum(widths), _ROW - 0.8 * (n > 0), ground)
            for k, words in enumerate(line):
                self._type(_TYPE, strong[k], COLOURS[cells[k].tone][0])
                inset = _PAD
                if right[k]:
                    # Figures keep clear of words that follow them, where there is room.
                    clear = (
                        min(widths[k] / 5, 6)
                        if k + 1 < len(line) and not right[k + 1] and widths[k] > 24
                        else 0
                    )
                    inset = max(widths[k] - _PAD - clear - self.get_string_width(words), _PAD)
                self.text(_LEFT + sum(widths[:k]) + inset, self._at + 3.4, words)
            self._at += _LINE
        self._at += _ROW - _LINE
        if not ground:
            self._fill(_LEFT, self._at - 0.15, sum(widths), 0.15, RULE)

    def _widths(self, table: Table, whole: float) -> list[float]:
        """Narrow columns get all that they want, and wide ones share what is left."""
        wanted = []
        for k, head in enumerate(table.heads):
            self._type(_TYPE, True)
            most = self.get_string_width(head)
            for n, row in enumerate(table.rows, 1):
                self._type(_TYPE, row[k].tone in _STRONG or (table.total and n == len(table.rows)))
                most = max(most, self.get_string_width(self._shown(row[k].text[:200]).replace("\n", " ")))
            wanted.append(most + 2 * _PAD + 0.1)
        if sum(wanted) <= whole:
            spare = min((whole - sum(wanted)) / len(wanted), 14)
            widths = [width + spare for width in wanted]
            wordiest = max(range(len(wanted)), key=lambda k: (not table.right[k], wanted[k]))
            widths[wordiest] += whole - sum(widths)
            return widths
        widths, left = wanted.copy(), whole
        for done, k in enumerate(sorted(range(len(wanted)), key=wanted.__getitem__)):
            widths[k] = min(wanted[k], left / (len(wanted) - done))
            left -= widths[k]
        return widths

    def _flow(self, text: str, size: float, bold: bool, colour: str, width: float = _WIDTH) -> None:
        self._type(size, bold, colour)
        for line in self._wrapped(text, width):
            self._room(0.47 * size)
            self.text(_LEFT, self._at + 0.36 * size, line)
            self._at += 0.47 * size

    def _shown(self, text: str) -> str:
        """A letter that the font lacks leaves a mark, and not a silent gap."""
        known = getattr(self.current_font, "cmap", {})
        return "".join(c if ord(c) in known or c == "\n" else "\ufffd" for c in printable(text))

    def _wrapped(self, text: str, width: float) -> list[str]:
        lines = []
        for paragraph in self._shown(text).split("\n"):
            line = ""
            for word in paragraph.split():
                if line and self.get_string_width(f"{line} {word}") > width:
                    lines.append(line)
                    line = ""
                line = f"{line} {word}".lstrip()
                while len(line) > 1 and self.get_string_width(line[:400]) > width:
                    cut = next(n for n in range(1, 401) if self.get_string_width(line[: n + 1]) > width)
                    lines.append(line[:cut])
                    line = line[cut:]
            lines.append(line)
        return lines

    def _size(self, picture: parts.Picture, width: float) -> tuple[float, float]:
        width = min(width, _TALLEST / picture.aspect)
        return width, width * picture.aspect

    def _room(self, height: float) -> bool:
        """Turns the page if it must, and says so."""
        if self._at + height <= _BOTTOM or self._at == _TOP:
            return False
        self.add_page()
        self._at = _TOP
        return True

    def _type(self, size: float, bold: bool = False, colour: str = _INK) -> None:
        self.set_font("sans", "B" if bold else "", size)
        self.set_text_color(*bytes.fromhex(colour[1:]))

    def _fill(self, left: float, top: float, width: float, height: float, colour: str) -> None:
        self.set_fill_color(*bytes.fromhex(colour[1:]))
        self.rect(left, top, width, height, "F")
