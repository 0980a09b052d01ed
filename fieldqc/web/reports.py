"""The reports that have been issued: the only files of the survey that are served."""

from pathlib import Path
from urllib.parse import quote

from fieldqc.folder import Folder
from fieldqc.watch.scene import Scene
from fieldqc.web.asked import Asked
from fieldqc.web.panels import Panel, table

REPORT_TYPES = {".html": "text/html", ".pdf": "application/pdf", ".txt": "text/plain"}
_INERT = "sandbox; default-src 'none'; img-src data:; style-src 'unsafe-inline'; frame-ancestors 'none'"
REPORT_POLICY = {".html": _INERT, ".txt": _INERT, ".pdf": "frame-ancestors 'none'"}  # a sandbox stops PDFs


def reports(folder: Folder) -> dict[str, Path]:
    """By name. A link could lead anywhere, so none is followed."""
    found = sorted((folder.path / "reports").glob("[!.]*"))
    return {
        path.name: path
        for path in found
        if path.suffix in REPORT_TYPES
        and path.name.isprintable()
        and path.is_file()
        and not path.is_symlink()
    }


def reports_page(scene: Scene, _: Asked) -> list[Panel]:
    links: dict[str, list[dict[str, str]]] = {}
    for name, path in reports(scene.folder).items():
        links.setdefault(path.stem, []).append(
            {"text": path.suffix[1:].upper(), "to": f"reports/{quote(name)}"}
        )
    rows = [(None, [stem, *forms]) for stem, forms in links.items()]
    return [table("Reports", rows, "None has been issued. `fieldqc report` writes them.", size="wide")]
