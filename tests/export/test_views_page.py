"""The pages for the people ashore describe every view and column, and their queries run."""

import re
from pathlib import Path

from tests.surveys import query

DOCS = Path(__file__).parents[2] / "docs" / "shore"
PAGE = (DOCS / "views.md").read_text(encoding="utf-8")


def section(text, title):
    return re.search(rf"(?ms)^## {title}\n(.*?)(?=^## |\Z)", text)[1]


def described():
    """For each view, the texts that may name its columns: its own, and its section's opening."""
    texts = {}
    for view, rest in re.findall(r"(?m)^\| `(\w+)` \|(.*)", section(PAGE, "Views")):
        assert view not in texts
        texts[view] = rest
    for view, page in re.findall(
        r"(?m)^\| `(\w+)` \|.*\]\(([\w./-]+\.md)#views\)", section(PAGE, "Views on other pages")
    ):
        assert view not in texts
        views = section((DOCS / page).read_text(encoding="utf-8"), "Views")
        own = re.search(rf"(?m)^\| `{view}` \|.*", views)
        assert f"`{view}`" in views
        texts[view] = views.partition("\n|")[0] + own[0] if own else views
    return texts


def test_every_view_and_column_is_described(made):
    texts = described()
    views = [name for (name,) in query(made.out, "select name from sqlite_master where type = 'view'")]
    assert sorted(texts) == sorted(views)
    common = section(PAGE, "Columns that many views have")
    lacking = [
        f"{view}.{column}"
        for view in views
        for (column,) in query(made.out, "select name from pragma_table_info(?)", view)
        if f"`{column}`" not in texts[view] + common
    ]
    assert lacking == []


def test_the_queries_answer_their_questions(made):
    lines, edits, navigation, faults, hour, files = (
        query(made.out, sql) for sql in re.findall(r"(?s)```sql\n(.*?)```", PAGE)
    )
    assert [row[:2] for row in lines] == [("L1", 1), ("L1", 2)]
    assert edits == [("L1", 1, 7, "dead", 39, 1001, 1040), ("L1", 2, 7, "dead", 8, 1010, 1017)]
    assert [row[1] for row in navigation] == [shot for shot in range(1001, 1041) if shot != 1012] + list(
        range(1010, 1018)
    )
    assert ("L1", 1, 1012) in [row[1:4] for row in faults]
    assert hour
    assert hour == query(
        made.out, "select time, latitude, longitude, free_air_mgal from gravity where mark is null"
    )
    assert [(made.folder / path).stat().st_size for _, path, *_ in files] == [3600 + 24 * (240 + 4 * 600)]
