"""Reading a report back as its reader would."""

from html.parser import HTMLParser


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.sections, self.tags, self.text = {}, [], ""
        self._rows, self._cell = [], None
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))
        if tag == "tr":
            self._rows.append([])
        self._cell = "" if tag in ("td", "th", "h2") else None

    def handle_data(self, data):
        self.text += data
        if self._cell is not None:
            self._cell += data

    def handle_endtag(self, tag):
        if tag == "h2":
            self._rows = self.sections[self._cell] = []
        elif tag in ("td", "th"):
            self._rows[-1].append(self._cell)

    def row(self, section, first):
        """The rest of the row that begins so."""
        return next(row[1:] for row in self.sections[section] if row[0] == first)

    @property
    def pictures(self):
        return [attrs["alt"] for tag, attrs in self.tags if tag == "img"]


def minutes(text):
    hours, _, rest = text.partition(":")
    return 60 * int(hours) + int(rest)
