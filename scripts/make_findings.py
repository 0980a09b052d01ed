"""Print the manual's list of findings from the catalogue."""

from pathlib import Path

from fieldqc.rules.checks import CHECKS, LIMITS

PAGE = Path(__file__).parents[1] / "docs" / "observer" / "findings.md"
_OPENING = """# Findings

Every kind of finding, under the screen that shows it. The finding's own message says how much, where, and
what to do. A remark (`info`) never changes a verdict. The last column is for a warning or an alarm: see
[Verdicts](verdicts.md).
"""


def page() -> str:
    lines = [_OPENING]
    for subject in dict.fromkeys(check.subject for check in CHECKS.values()):
        lines += [
            f"## {subject}\n",
            "| kind | meaning | limit | effect on the verdict |",
            "| --- | --- | --- | --- |",
        ]
        for check in sorted(check for check in CHECKS.values() if check.subject == subject):
            keys = ", ".join(f"`{limit.key}`" for limit in LIMITS.values() if limit.kind == check.kind)
            lines.append(f"| `{check.kind}` | {check.help} | {keys} | {check.effect.value} |")
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
