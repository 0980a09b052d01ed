"""The manual in a browser. Its addresses follow the checkout's folders, so the pages' links hold."""

from functools import cache
from importlib.resources import files

from jinja2 import Template
from starlette.requests import Request
from starlette.responses import HTMLResponse, PlainTextResponse, RedirectResponse, Response

from fieldqc import manual

_TYPES = {".png": "image/png", ".toml": "text/plain"}
_POLICY = {
    "content-security-policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "img-src 'self' data:; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
}


def entry_link(kind: str) -> dict[str, str]:
    """A cell of a table of alarms."""
    return {"text": "What to check", "to": f"manual/{manual.ALARMS}#{kind}"}


@cache
def _template() -> Template:
    text = files("fieldqc.web").joinpath("manual.html").read_text(encoding="utf-8")
    template: Template = Template(text, autoescape=True)
    return template


@cache
def _body(path: str) -> str:
    parser = manual.parser()
    tokens = parser.parse(manual.sections(path)[0].text)
    for n, token in enumerate(tokens):
        if token.type == "heading_open":
            token.attrSet("id", manual.anchor_of(tokens[n + 1].content))
    return str(parser.renderer.render(tokens, parser.options, {}))


def contents(_: Request) -> Response:
    return RedirectResponse(f"/manual/{manual.CONTENTS}")


def search(request: Request) -> Response:
    words = request.query_params.get("words", "")
    page = _template().render(title="Search", words=words, hits=manual.search(words))
    return HTMLResponse(page, headers=_POLICY)


def file(request: Request) -> Response:
    path = request.path_params["path"]
    if (found := manual.files().get(path)) is None:
        return PlainTextResponse("The manual has no such page.", 404)
    if found.suffix in _TYPES:
        return Response(found.read_bytes(), media_type=_TYPES[found.suffix])
    page = _template().render(title=manual.sections(path)[0].heading, body=_body(path))
    return HTMLResponse(page, headers=_POLICY)
