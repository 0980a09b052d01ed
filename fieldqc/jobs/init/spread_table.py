"""`[spread]` in the survey file that `init` writes: the short form, or lists of sources and streamers."""

from fieldqc.jobs.init.feeds import FoundFeed
from fieldqc.jobs.init.gear import Gear, guess_gear
from fieldqc.jobs.init.sections import Sections
from fieldqc.jobs.init.sheet import Sheet
from fieldqc.jobs.init.shot_files import ShotSet
from fieldqc.jobs.init.spread import Cable, guess_cable, guess_shot_interval, guess_shot_seconds


def write_spread(sheet: Sheet, shots: ShotSet | None, feeds: list[FoundFeed]) -> None:
    if shots and shots.records[0][1].channels == 1:
        sheet.lines.append("")
        sheet.comment(
            "One channel needs no [spread]. Give one, with `channels = 1`, for a towed source's offsets."
        )
        return
    cable = (guess_gear(shots) or guess_cable(shots)) if shots else None
    if isinstance(cable, Gear):
        assert shots
        _gear(sheet, shots, feeds, cable)
        return
    channels = shots.records[0][1].channels if shots else 48
    sheet.table(
        "[spread]", "The streamer and the source. With no spread there is no stack.", cable is not None
    )
    if shots and cable:
        others = f"; others have {', '.join(map(str, shots.other_channels))}" * bool(shots.other_channels)
        sheet.guess("channels", channels, f"in most records{others}")
        sheet.guess("near_channel", 1 if cable.near_is_first else channels, cable.how)
        _cable(sheet, cable)
        _shot_interval(sheet, shots, feeds, cable.group_interval_m)
    else:
        sheet.key("channels", channels)
        sheet.key("near_channel", 1, "the first channel or the last")
        for key, value in ("near_offset_m", 150), ("group_interval_m", 25), ("shot_interval_m", 25):
            sheet.key(key, value)
        if shots:
            sheet.needed.append("[spread]: the records show no streamer's offsets; fill it in to get a stack")
    for key, value, what in (
        ("antenna_to_source_m", 70, "how far astern of the antenna the source is; 0 until it is given"),
        ("source_depth_m", 6, "as towed; 6 until it is given"),
        ("streamer_depth_m", 8, "as towed; 8 until it is given"),
    ):
        (sheet.need if shots else sheet.key)(key, value, what)
    sheet.key("water_velocity_m_s", 1500, live=False)


def _cable(sheet: Sheet, cable: Cable) -> None:
    spacing = (
        ("sections", _tables(cable.sections))
        if cable.sections
        else ("group_interval_m", cable.group_interval_m)
    )
    for key, value in ("near_offset_m", cable.near_offset_m), spacing:
        if cable.measured:
            sheet.guess(key, value, cable.how)
        else:
            doubt = "the first arrivals do not show it well; the stack is wrong if this stand-in is"
            sheet.need(key, value, doubt, live=True)


def _tables(sections: Sections) -> list[dict[str, float]]:
    return [{"channels": count, "group_interval_m": apart_m} for count, apart_m in sections]


def _shot_interval(
    sheet: Sheet, shots: ShotSet, feeds: list[FoundFeed], group_interval_m: float, sources: int = 1
) -> None:
    if seconds := guess_shot_seconds(feeds):
        sheet.guess("shot_interval_s", seconds, "the shot events come as steadily as a clock")
    elif interval := guess_shot_interval(shots, group_interval_m, sources, feeds):
        sheet.guess("shot_interval_m", *interval)
    else:
        doubt = "nothing gives the shots' spacing; the stack is wrong if this stand-in is"
        sheet.need("shot_interval_m", group_interval_m, doubt, live=True)


def _gear(sheet: Sheet, shots: ShotSet, feeds: list[FoundFeed], gear: Gear) -> None:
    sheet.table("[spread]", "The sources and the streamers. Distances are from the antenna.")
    _shot_interval(sheet, shots, feeds, gear.streamers[0][1][0][1], len(gear.sources))
    sheet.key("water_velocity_m_s", 1500, live=False)
    needed = [
        "astern_m: the antenna is taken to be at the middle of the sources; add its distance from there to "
        "every `astern_m`",
        "depth_m: of each source and streamer, as towed; 6 and 8 until they are given",
    ]
    if not gear.measured:
        needed.append(
            "the arrivals show several streamers, but no header places them or the sources; the stack is "
            "wrong until these stand-ins are replaced"
        )
    elif not gear.sided:
        needed.append(
            "starboard_m: offsets do not tell port from starboard; if the first streamer is on the other "
            "side, change every sign"
        )
    if any(feed.role == "tail_buoy" for feed in feeds):
        needed.append("tail_buoy: under each streamer that has one, the name of its [[feed]]")
    for what in needed:
        sheet.comment(f"NEEDED: {what}")
        sheet.needed.append(f"[spread] {what}")

    def place(kind: str, number: int, at: complex, depth_m: float) -> None:
        sheet.table(f"[[spread.{kind}]]")
        sheet.key("name", str(number))
        astern_m, starboard_m = round(at.real, 1) + 0.0, round(at.imag, 1) + 0.0  # with no negative zero
        remark = f"{'guessed' if gear.measured else 'NEEDED'}: {gear.how}"
        sheet.key("astern_m", astern_m, remark)
        sheet.key("starboard_m", starboard_m, remark)
        sheet.key("depth_m", depth_m, live=False)
        where = f"{astern_m:g} m astern, {starboard_m:g} m to starboard"
        sheet.guessed.append(f"[[spread.{kind}]] {number} is {where}: {gear.how}")

    for number, source in enumerate(gear.sources, 1):
        place("source", number, source, 6)
    for number, (head, sections) in enumerate(gear.streamers, 1):
        place("streamer", number, head, 8)
        sheet.guess("sections", _tables(sections), gear.how)
