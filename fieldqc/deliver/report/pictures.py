"""Figures as small pictures, and making them smaller still."""

from dataclasses import replace
from io import BytesIO
from typing import Literal

from matplotlib.figure import Figure
from PIL import Image

from fieldqc.deliver.figures.canvas import PAGE_WIDTH_IN, image_bytes
from fieldqc.deliver.report.document import Beside, Block, Document, Picture

_DPI = 120
# Ever smaller: the share of the pixels across, a section's JPEG quality, and a drawing's colours.
REDUCTIONS = ((1.0, 55, 32), (0.85, 50, 24), (0.75, 42, 16), (0.62, 35, 16), (0.5, 28, 12), (0.35, 25, 12))

Kind = Literal["png", "jpeg"]


def picture_of(figure: Figure, title: str, kind: Kind = "png") -> Picture:
    """Sections and maps are several times smaller as JPEG; lines and letters are sharper as PNG."""
    width_in, height_in = figure.get_size_inches()
    size = int(width_in * _DPI), int(height_in * _DPI)
    image = Image.frombytes("RGBA", size, image_bytes(figure, "rgba", _DPI))
    return Picture(title, _encoded(image, kind), kind, size[1] / size[0], min(width_in / PAGE_WIDTH_IN, 1))


def picture_from(file: bytes, title: str) -> Picture:
    """A section that another command drew."""
    with Image.open(BytesIO(file)) as image:
        image.thumbnail((1400, 1400))
        return Picture(title, _encoded(image, "jpeg"), "jpeg", image.height / image.width)


def reduced(document: Document, scale: float, quality: int, colours: int) -> Document:
    def smaller(picture: Picture) -> Picture:
        with Image.open(BytesIO(picture.data)) as stored:
            size = round(stored.width * scale), round(stored.height * scale)
            image = stored.convert("RGB").resize(size, Image.Resampling.HAMMING)
        return replace(
            picture, data=min(picture.data, _encoded(image, picture.kind, quality, colours), key=len)
        )

    def block_of(block: Block) -> Block:
        if isinstance(block, Beside):
            return block._replace(picture=smaller(block.picture))
        return smaller(block) if isinstance(block, Picture) else block

    sections = [section._replace(blocks=list(map(block_of, section.blocks))) for section in document.sections]
    return replace(document, sections=sections)


def _encoded(image: Image.Image, kind: Kind, quality: int = 72, colours: int = 96) -> bytes:
    buffer, image = BytesIO(), image.convert("RGB")
    if kind == "jpeg":
        image.save(buffer, "jpeg", quality=quality, optimize=True, subsampling=0)
    else:
        image = image.quantize(colours, Image.Quantize.FASTOCTREE)
        # The octree averages the paper with the palest edges, which would set each figure on a grey patch.
        palette = bytes(image.getpalette() or ())
        inks = (palette[n : n + 3] for n in range(0, len(palette), 3))
        image.putpalette(b"".join(b"\xff" * 3 if min(ink) > 248 else ink for ink in inks))
        image.save(buffer, "png")
    return buffer.getvalue()
