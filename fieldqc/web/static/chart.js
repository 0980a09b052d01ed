// Curves, dots and maps.
import { element, ink } from "./dom.js";
import { Frame, clock } from "./frame.js";

const MOST_LABELS = 40;

function range(lists, least, margin) {
  let low = Infinity, high = -Infinity;
  for (const value of lists.flat()) if (value !== null) [low, high] = [Math.min(low, value), Math.max(high, value)];
  if (low > high) return [0, 1];
  const half = (0.5 + margin) * (Math.max(high - low, least) || Math.abs(high) || 1);
  return [(low + high) / 2 - half, (low + high) / 2 + half];
}

export class Chart extends Frame {
  constructor(section) {
    super(section);
    this.heading = section.querySelector("h2");
  }

  update(panel) {
    this.panel = panel;
    const key = panel.series.map((each) => {
      const name = element("span", {}, `${{ dots: "●", dashes: "╌", wide: "▬", area: "■" }[each.style] ?? "─"} ${each.name}`);
      name.style.color = `var(--${each.ink === "rule" ? "dim" : each.ink})`;
      return name;
    });
    this.heading.replaceChildren(panel.title, ...key);
    const fitted = panel.series.filter((each) => !each.unfitted), dotted = fitted[0]?.style === "dots";
    this.across = range((panel.square ? fitted : panel.series).map((each) => each.x), +!!panel.whole, panel.square || dotted ? 0.1 : 0.01);
    this.up = range(fitted.map((each) => each.y), panel.least ?? 0, 0.1);
    this.draw();
  }

  whole() {
    const [left, right] = this.across, [low, high] = this.up;
    return this.bounded(this.panel.down ? [left, right, low, high] : [left, right, high, low]);
  }

  // A map has one scale both ways.
  bounded([left, right, top, bottom]) {
    if (!this.panel.square) return [left, right, top, bottom];
    const half = Math.max((right - left) / this.width, (top - bottom) / this.height) / 2;
    const x = (left + right) / 2, y = (top + bottom) / 2;
    return [x - half * this.width, x + half * this.width, y + half * this.height, y - half * this.height];
  }

  paint(context) {
    const [across, down] = this.scales();
    for (const each of this.panel.series) {
      const dots = each.style === "dots", area = each.style === "area";
      const labelled = each.labels?.filter(Boolean).length <= MOST_LABELS;
      context.strokeStyle = context.fillStyle = ink(each.ink);
      context.lineWidth = each.style === "wide" ? 8 : 1.5;
      context.setLineDash(each.style === "dashes" ? [5, 5] : []);
      context.beginPath();
      let joined = false;
      each.x.forEach((value, n) => {
        const known = value !== null && each.y[n] !== null, x = across(value), y = down(each.y[n]);
        if (known && dots) {
          context.moveTo(x, y);
          context.arc(x, y, 6, 0, 7);
        } else if (known) {
          if (!joined) context.moveTo(area ? x : x - 1, y);
          context.lineTo(x, y);
        }
        if (known && labelled) context.fillText(each.labels[n], x + 8, y - 10);
        joined = known;
      });
      if (dots || area) context.fill();
      if (!dots) context.stroke();
    }
  }

  point(x, y) {
    const [across, down] = this.scales(), { panel } = this;
    let best = { away: Infinity };
    for (const each of panel.series) each.x.forEach((value, n) => {
      const away = Math.hypot(across(value) - across(x), (down(each.y[n]) - down(y)) * (panel.square ? 1 : 0.1));
      if (value !== null && each.y[n] !== null && away < best.away) best = { away, each, n };
    });
    if (!best.each) return;
    const { each, n } = best, short = (value) => +value.toPrecision(panel.square || panel.whole && value % 1 === 0 ? 8 : 5);
    const where = panel.x === "UTC" ? `${clock(each.x[n])} UTC` : `${panel.x} ${short(each.x[n])}`;
    this.readout.textContent = `${each.labels?.[n] || each.name}, ${where}: ${short(each.y[n])} ${panel.y}`;
  }
}
