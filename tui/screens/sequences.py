"""The list of sequences with their verdicts."""

from fieldqc.times import iso
from fieldqc.watch.scene import Scene

from ..drawing.palette import BOLD
from ..drawing.parts import listed, sign
from ..drawing.sheet import Sheet, length


def draw_sequences(sheet: Sheet, scene: Scene) -> None:
    ink, every = sheet.palette, scene.snapshot.sequences[::-1]
    words = [line.verdict.verdict for line in every if line.verdict]
    counts = [
        (f"{words.count(word)} {word}", ink.of(word))
        for word in ("accept", "review", "reshoot")
        if word in words
    ]
    inside = sheet.box("Sequences", legend=[span for count in counts for span in (("  ", 0), count)][1:])
    if not every:
        inside.explain("No line has been sailed or shot yet.")
        return
    cursor = next(
        (n for n, line in enumerate(every) if scene.line and line.sequence == scene.line.sequence), 0
    )
    width = min(max(length([(line.line, 0)]) for line in every), 20)
    for row, line in listed(inside, "sequences", every, cursor):
        word = line.word
        row.write(0, 0, (f"{line.sequence:3}", ink.dim))
        row.part(5, 0, width).write(0, 0, (line.line, ink.text | BOLD))
        shots = f"{line.run.first_shot}-{line.run.last_shot}" if line.run else "no shots"
        when = f"{iso(line.start_ms)[5:16].replace('T', ' '):13}" * (sheet.width >= 110)
        x = row.write(width + 7, 0, (when, ink.dim), (f"{shots:11} ", ink.text), sign(ink, word))
        reason = "so far: " * (line.end_ms is None) + (line.verdict.reason if line.verdict else "")
        row.write(x, 0, (f"{word or '':9}", ink.of(word) | BOLD), (reason * (sheet.width > 70), ink.dim))
