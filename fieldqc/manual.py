"""The manual, as it is installed: its pages, their sections, and a search. The front ends draw it."""

import posixpath
import re
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path, PurePosixPath

from markdown_it import MarkdownIt

CONTENTS, ALARMS = "docs/contents.md", "docs/observer/alarms.md"
_HELD = "docs/**/*.md", "docs/pictures/*.png", "config/**/*.toml"
_COMMENT = re.compile(r"(?m)^<!--.*-->\n+")
_LINK = re.compile(r"!?\[([^\[\]]*(?:\[[^\[\]]*\][^\[\]]*)*)\]\([^)]*\)")
_MOST_HITS = 12
_EXCERPT_LETTERS = 200


@cache
def files() -> dict[str, Path]:
    """By their paths in the checkout, which the pages' links follow. Nothing else is ever opened."""
    package = Path(__file__).parent
    root = package if (package / CONTENTS).is_file() else package.parent  # a wheel, or else a checkout
    return {path.relative_to(root).as_posix(): path for held in _HELD for path in sorted(root.glob(held))}


def parser() -> MarkdownIt:
    return MarkdownIt("commonmark", {"html": False}).enable("table")


def anchor_of(heading: str) -> str:
    """As GitHub makes it, so that one link serves there too."""
    return re.sub(r"[^\w -]", "", _LINK.sub(r"\1", heading).lower()).replace(" ", "-")


@dataclass(frozen=True)
class Section:
    path: str
    heading: str
    level: int  # 1 is the whole page
    text: str  # Markdown, with its heading and its subsections
    own_text: str  # up to its first subsection

    @property
    def anchor(self) -> str:
        return anchor_of(self.heading)

    @property
    def name(self) -> str:
        """As `fieldqc manual` takes it."""
        page = PurePosixPath(self.path).stem
        return page if self.level == 1 else f"{page}#{self.anchor}"

    @cached_property
    def lines(self) -> list[str]:
        """Its paragraphs, items and rows, with no markup."""
        blocks = re.split(r"\n(?=\n|[|-]|\d+\. )", _LINK.sub(r"\1", self.own_text.partition("\n")[2]))
        plain = (" ".join(re.sub(r"```\w*|`|\*\*", "", block).split()).strip("|- ") for block in blocks)
        return [line for line in plain if line]


@cache
def sections(path: str) -> list[Section]:
    """Of one page, in order. The first is the whole page."""
    text = _COMMENT.sub("", files()[path].read_text(encoding="utf-8"))
    lines, tokens = text.splitlines(keepends=True), parser().disable("inline").parse(text)
    headings = [
        (token.map[0], int(token.tag[1]), tokens[n + 1].content)
        for n, token in enumerate(tokens)
        if token.type == "heading_open" and token.map
    ]
    found = []
    for n, (start, level, heading) in enumerate(headings):
        later = [*headings[n + 1 :], (len(lines), 0, "")]
        end = next(line for line, other, _ in later if other <= level)
        whole, own = "".join(lines[start:end]), "".join(lines[start : later[0][0]])
        found.append(Section(path, heading, level, whole, own))
    return found


def pages() -> list[str]:
    return [path for path in files() if path.endswith(".md")]


def target(path: str, link: str) -> tuple[str, str]:
    """The file and the anchor that a link on the page `path` leads to."""
    file, _, anchor = link.partition("#")
    return posixpath.normpath(posixpath.join(posixpath.dirname(path), file)) if file else path, anchor


def section(path: str, anchor: str = "") -> Section | None:
    found = sections(path) if path in pages() else []
    return next((each for each in found if anchor in ("", each.anchor)), None)


def alarm_entry(kind: str) -> Section | None:
    entry = section(ALARMS, kind)
    return entry if entry and entry.level == 3 else None


def named(name: str) -> list[Section]:
    """The alarm, the page or the `page#section` of this name. A few names are both an alarm and a page."""
    page, _, anchor = name.casefold().partition("#")
    words = re.split(r"[-_ ]+", page.removesuffix(".md").strip())
    found = [None if anchor else alarm_entry("_".join(words))]
    found += [section(path, anchor) for path in pages() if PurePosixPath(path).stem == "-".join(words)]
    return [each for each in found if each]


def example(name: str) -> Path | None:
    """A shipped TOML file, by its name alone."""
    return next((file for file in files().values() if file.suffix == ".toml" and file.name == name), None)


@dataclass(frozen=True)
class Hit:
    section: Section
    title: str
    excerpt: str


def search(text: str) -> list[Hit]:
    """The sections that have every word. Headings count most, then words that stand together."""
    words = text.casefold().split()
    phrase, scored = " ".join(words), []
    for path in (page for page in pages() if words and page != CONTENTS):
        for each in sections(path):
            heading, lines = each.heading.casefold(), [line.casefold() for line in each.lines]
            body = "\n".join(lines)
            if not lines or not all(word in heading or word in body for word in words):
                continue
            fit = [
                sum(word in line for word in words) + (phrase in line) + line.startswith(phrase)
                for line in lines
            ]
            score = 2 * sum(word in heading for word in words) + max(fit) + min(body.count(phrase), 5) / 5
            page, title = sections(path)[0].heading, each.heading.replace("`", "")
            excerpt = _excerpt(each.lines[fit.index(max(fit))], words[0])
            hit = Hit(each, page if each.level == 1 else f"{page}: {title}", excerpt)
            scored.append((score + ("/observer/" in path), hit))
    return [hit for _, hit in sorted(scored, key=lambda pair: -pair[0])[:_MOST_HITS]]


def _excerpt(line: str, word: str) -> str:
    if len(line) <= _EXCERPT_LETTERS:
        return line
    start = line.rfind(" ", 0, max(line.casefold().find(word) - _EXCERPT_LETTERS // 3, 0)) + 1
    end = start + _EXCERPT_LETTERS
    return ("… " if start else "") + (
        f"{line[start:end].rpartition(' ')[0]} …" if line[end:] else line[start:]
    )
