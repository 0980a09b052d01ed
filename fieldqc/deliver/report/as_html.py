"""A document as one HTML file that needs no other."""

from base64 import b64encode
from functools import cache
from importlib.resources import files

from jinja2 import Environment, StrictUndefined, Template

from fieldqc.deliver.report.document import ACCENT, COLOURS, RULE, Document
from fieldqc.formats.text import printable


@cache
def _template() -> Template:
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["base64"] = lambda data: b64encode(data).decode()
    environment.filters["kind"] = lambda block: type(block).__name__
    return environment.from_string((files(__package__) / "page.html").read_text(encoding="utf-8"))


def as_html(document: Document) -> bytes:
    return printable(
        _template().render(document=document, colours=COLOURS, accent=ACCENT, rule=RULE)
    ).encode()
