// A level by shot and channel, as a map in colours.
import { clamp, element, ink } from "./dom.js";
import { Frame } from "./frame.js";

export class Levels extends Frame {
  constructor(section) {
    super(section);
    this.heading = section.querySelector("h2");
  }

  update(panel) {
    this.panel = panel;
    this.codes = new Uint16Array(Uint8Array.from(atob(panel.codes), (letter) => letter.charCodeAt(0)).buffer);
    const [low, high] = panel.scale.map((end) => +end.toPrecision(3));
    const key = element("span", {}, `${panel.about} · ${low} `, element("i", { className: "ramp" }), ` ${high} ${panel.unit}`);
    this.heading.replaceChildren(panel.title, key);
    this.draw();
  }

  // Shot points may fall.
  whole() {
    const { shots, channels: [first, together, rows] } = this.panel;
    const half = (shots.at(-1) - shots[0]) / (2 * shots.length - 2) || 0.5;
    const ends = [shots[0] - half, shots.at(-1) + half];
    return [Math.min(...ends), Math.max(...ends), first - 0.5, first - 0.5 + together * rows];
  }

  value(column, row) {
    const code = this.codes[row * this.panel.shots.length + column], [least, step] = this.panel.coding;
    return code ? least + (code - 1) * step : null;
  }

  paint(context) {
    const { shots, channels: [, , rows], scale: [low, high] } = this.panel;
    const stops = ink("levels").split(" ").map((name) => [1, 3, 5].map((at) => parseInt(name.slice(at, at + 2), 16)));
    const [across, down] = this.scales(), [left, right, top, bottom] = this.whole();
    const width = Math.abs(across(right) - across(left)) / shots.length + 0.5;
    const column = element("canvas", { width: shots.length, height: rows }), image = new ImageData(shots.length, rows);
    for (let n = 0; n < this.codes.length; n++) {
      const value = this.value(n % shots.length, Math.floor(n / shots.length));
      if (value === null) continue;
      const at = clamp((value - low) / (high - low || 1), 0, 1) * (stops.length - 1), stop = Math.min(Math.floor(at), stops.length - 2);
      image.data.set([...stops[stop].map((from, part) => from + (at - stop) * (stops[stop + 1][part] - from)), 255], 4 * n);
    }
    column.getContext("2d").putImageData(image, 0, 0);
    context.imageSmoothingEnabled = false;
    shots.forEach((shot, n) => context.drawImage(column, n, 0, 1, rows, across(shot) - width / 2, down(top), width, down(bottom) - down(top)));
  }

  point(x, y) {
    const { shots, channels: [first, together, rows], unit } = this.panel;
    const column = shots.reduce((best, shot, n) => Math.abs(shot - x) < Math.abs(shots[best] - x) ? n : best, 0);
    const row = clamp(Math.floor((y - first + 0.5) / together), 0, rows - 1), value = this.value(column, row);
    const channel = first + row * together, where = together > 1 ? `worst of channels ${channel}-${channel + together - 1}` : `channel ${channel}`;
    this.readout.textContent = `SP ${shots[column]}, ${where}: ${value === null ? "not measured" : `${+value.toPrecision(3)} ${unit}`}`;
  }
}
