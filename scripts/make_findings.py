"""Print the manual's index of alarms from the catalogue, and its contents from the README."""

from pathlib import Path

from fieldqc.rules.checks import CATALOGUE, CHECKS, LIMITS, Check, Effect

ROOT = Path(__file__).parents[1]
PAGE, CONTENTS = ROOT / "docs" / "observer" / "alarms.md", ROOT / "docs" / "contents.md"
_OPENING = """# Alarms

<!-- `make findings` prints this page from fieldqc/rules/checks.toml. -->

Read the alarm's own message first. It says where the fault is, how large it is, and what to do.
This page has an entry for every kind of alarm. To open one entry:

| where | do this |
| --- | --- |
| in the alarm bar | Press `h`. |
| on the Watch or Log screen | Choose the finding, and press `i`. |
| in a terminal | `fieldqc manual dead_channel` |
| in a browser | Press "What to check" beside the alarm. |

The effect on the [verdict](verdicts.md#verdicts) is that of a warning or an alarm.
A remark never changes a verdict.
"""
_CONTENTS_OPENING = """# The fieldqc manual

<!-- `make findings` prints this page from the README. -->

In a terminal, add the name of a page, the name of an alarm, or any words to search for.
For example: `fieldqc manual first-watch`.
"""
_EFFECTS = {
    Effect.REVIEW: "`review`.",
    Effect.COUNTED: "Each such shot is a bad record. Too many bad records make the verdict `reshoot`.",
    Effect.STANDS: "`review`, for every line that is shot until you correct it.",
    Effect.NONE: "No effect.",
}


def _verdict(check: Check) -> str:
    if check.kind not in CHECKS:
        return "No effect by itself. Any data that is lost has its own finding."
    if check.remark:
        return "No effect. It is only a remark."
    if check.kind == "bad_records":
        return "`reshoot`. It is `review` if no planned ground is lost."
    if check.effect is Effect.COUNTED and check.kind.endswith("_channel"):
        return "The channel is not stacked. If bad channels pass `bad_channels_percent`, the records are bad."
    return _EFFECTS[check.effect]


def _entry(check: Check) -> str:
    lines = [f"### {check.kind}\n", f"{check.means}\n", f"- **What to check:** {check.check}"]
    if keys := ", ".join(f"`{limit.key}`" for limit in LIMITS.values() if limit.kind == check.kind):
        lines.append(f"- **Limit:** {keys}, under `[limits]`.")
    title = (PAGE.parent / check.page.partition("#")[0]).read_text("utf-8").partition("\n")[0].lstrip("# ")
    return "\n".join([*lines, f"- **Verdict:** {_verdict(check)}", f"- **More:** [{title}]({check.page})\n"])


def page() -> str:
    groups: dict[str, list[Check]] = {}
    for check in CATALOGUE.values():
        title = f"On the {check.subject} screen" if check.kind in CHECKS else "The recorder and the computer"
        groups.setdefault(title, []).append(check)
    index, entries = [], []
    for title, checks in groups.items():
        checks.sort(key=lambda check: check.kind)
        index.append(f"**{title}:** " + ", ".join(f"[{each.kind}](#{each.kind})" for each in checks) + "\n")
        entries += [f"## {title}\n", *map(_entry, checks)]
    return "\n".join([_OPENING, *index, *entries])


def contents() -> str:
    tables = (ROOT / "README.md").read_text("utf-8").partition("\n## Manual\n")[2].partition("\n## ")[0]
    return f"{_CONTENTS_OPENING}\n{tables[tables.index('###') :]}".replace("###", "##").replace(
        "](docs/", "]("
    )


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
    CONTENTS.write_text(contents(), encoding="utf-8")
