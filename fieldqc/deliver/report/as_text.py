"""A document's brief sections as text for an e-mail, where columns would not stay in line."""

from fieldqc.deliver.report.document import Beside, Block, Document, Facts, Table, Text, Tiles
from fieldqc.formats.text import printable


def as_text(document: Document) -> bytes:
    lines = [f"{document.title}: {document.survey}", document.about, document.issue]
    for section in document.sections:
        if section.brief and (said := [line for block in section.blocks for line in _lines(block)]):
            lines += ["", *filter(None, [section.title.upper()]), *said]
    return "".join(printable(line).replace("\n", "\n  ") + "\n" for line in lines).encode()


def _lines(block: Block) -> list[str]:
    if isinstance(block, Text):
        return [block.text]
    if isinstance(block, Tiles):
        return [f"{tile.label}: {tile.value}" + f" ({tile.note})" * bool(tile.note) for tile in block.tiles]
    if isinstance(block, Facts):
        return [f"{name}: {value}" for name, value in block.pairs]
    if isinstance(block, Beside):
        return [line for table in block.tables for line in _lines(table)]
    if isinstance(block, Table):
        return ["- " + sentence.replace("  ", " ").strip() for sentence in block.sentences]
    return []
