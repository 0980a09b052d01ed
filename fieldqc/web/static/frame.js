// A canvas with axes, which the mouse, the wheel and fingers pan and zoom.
import { clamp, element, ink } from "./dom.js";

const LEFT = 80, TOP = 8, RIGHT = 10, BOTTOM = 38;
const CLOCK_STEPS_MIN = [1 / 6, 1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440];

export const clock = (ms) => new Date(clamp(ms, 0, 8e15)).toISOString().slice(-13, -5);

function ticks(from, to, most, { whole, time }) {
  const low = Math.min(from, to), high = Math.max(from, to);
  const rough = Math.max((high - low) / Math.max(most, 2), whole ? 1 : 1e-12);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = (time && 60000 * CLOCK_STEPS_MIN.find((minutes) => minutes * 60000 >= rough)) ||
    power * [1, 2, 5, 10].find((factor) => factor * power >= rough * 0.999);
  const places = Math.max(-Math.floor(Math.log10(step) + 1e-9), 0), found = [];
  for (let n = Math.ceil(low / step); n * step <= high && found.length < 50; n++) {
    const value = n * step;
    const plain = places > 5 || Math.abs(value) >= 1e7 ? value.toExponential(1) : value.toFixed(places);
    found.push([value, time ? clock(value).slice(0, step < 60000 ? 8 : 5) : plain]);
  }
  return found;
}

// A subclass gives whole(), paint(context) and point(x, y). A view is [left, right, top, bottom].
export class Frame {
  constructor(section) {
    this.canvas = element("canvas");
    this.readout = element("output");
    section.append(element("div", { className: "plot" }, this.canvas), this.readout);
    this.zoomed = null;
    this.fills = section.matches(".full, .main");
    this.listen();
    new ResizeObserver(() => this.panel && this.moved()).observe(this.canvas);
  }

  get view() { return this.zoomed ?? this.whole(); }
  get width() { return Math.max(this.canvas.clientWidth - LEFT - RIGHT, 1); }
  get height() { return Math.max(this.canvas.clientHeight - TOP - BOTTOM, 1); }

  // From the axes' values to pixels in the plot.
  scales() {
    const [left, right, top, bottom] = this.view, { width, height } = this;
    return [(x) => (x - left) / (right - left) * width, (y) => (y - top) / (bottom - top) * height];
  }

  shares(event) {
    const box = this.canvas.getBoundingClientRect();
    return [(event.clientX - box.left - LEFT) / this.width, (event.clientY - box.top - TOP) / this.height];
  }

  bounded(view) { return view; }
  moved() { this.draw(); }

  show(view) {
    this.zoomed = view && this.bounded(view);
    this.moved();
  }

  // The point at the shares `from` goes to the shares `to`, and the spans are multiplied by `by`.
  move(from, to, by) {
    const view = this.view;
    this.show([0, 1].flatMap((axis) => {
      const start = view[2 * axis], span = view[2 * axis + 1] - start;
      const wanted = Math.max(Math.abs(span) * by[axis], this.leastSpan(axis)) * Math.sign(span);
      const first = start + from[axis] * span - to[axis] * wanted;
      return [first, first + wanted];
    }));
  }

  leastSpan(axis) {
    const whole = this.whole();
    return Math.abs(whole[2 * axis + 1] - whole[2 * axis]) / 1e4;
  }

  zoom(by) { this.move([0.5, 0.5], [0.5, 0.5], [by, by]); }

  listen() {
    const fingers = new Map(), on = (name, handle) => this.canvas.addEventListener(name, handle, { passive: false });
    const middle = () => [0, 1].map((axis) => [...fingers.values()].reduce((sum, at) => sum + at[axis], 0) / fingers.size);
    const apart = () => {
      const [one, other] = fingers.values();
      return other ? Math.hypot((one[0] - other[0]) * this.width, (one[1] - other[1]) * this.height) || 1 : 1;
    };
    const read = (event) => {
      const [left, right, top, bottom] = this.view, [across, down] = this.shares(event);
      this.point(left + across * (right - left), top + down * (bottom - top));
    };
    on("pointerdown", (event) => {
      this.canvas.setPointerCapture(event.pointerId);
      fingers.set(event.pointerId, this.shares(event));
      read(event);
    });
    on("pointermove", (event) => {
      if (!fingers.has(event.pointerId)) return read(event);
      const from = middle(), before = apart();
      fingers.set(event.pointerId, this.shares(event));
      this.move(from, middle(), [before / apart(), before / apart()]);
    });
    for (const name of ["pointerup", "pointercancel"]) on(name, (event) => fingers.delete(event.pointerId));
    on("dblclick", () => this.show(null));
    on("wheel", (event) => {
      if (!this.fills && !event.ctrlKey) return; // among other panels, the wheel scrolls the page
      event.preventDefault();
      const by = 1.4 ** Math.sign(event.deltaY || event.deltaX), at = this.shares(event), free = !this.panel.square;
      this.move(at, at, [free && event.altKey ? 1 : by, free && event.shiftKey ? 1 : by]);
    });
  }

  draw() {
    const { canvas, panel, width, height } = this, context = canvas.getContext("2d");
    canvas.width = canvas.clientWidth * devicePixelRatio;
    canvas.height = canvas.clientHeight * devicePixelRatio;
    context.scale(devicePixelRatio, devicePixelRatio);
    context.translate(LEFT, TOP);
    const [left, right, top, bottom] = this.view, [across, down] = this.scales();
    Object.assign(context, { font: "13px system-ui, sans-serif", fillStyle: ink("dim"), strokeStyle: ink("rule") });
    Object.assign(context, { textAlign: "center", textBaseline: "middle" });
    const along = { whole: panel.whole || panel.type === "traces", time: panel.x === "UTC" };
    for (const [value, text] of ticks(left, right, width / 70, along)) {
      const last = width + RIGHT - context.measureText(text).width / 2; // or 10000 would read as 1000
      context.fillText(text, Math.min(across(value), last), height + 13);
      context.moveTo(across(value), 0);
      context.lineTo(across(value), height + 4);
    }
    context.fillText(panel.x, width / 2, height + 30);
    context.textAlign = "right";
    for (const [value, text] of ticks(top, bottom, height / 36, {})) {
      context.fillText(text, -7, down(value));
      context.moveTo(-4, down(value));
      context.lineTo(width, down(value));
    }
    context.stroke();
    context.strokeRect(0, 0, width, height);
    context.save();
    context.rotate(-Math.PI / 2);
    context.textAlign = "center";
    context.fillText(panel.y, -height / 2, 7 - LEFT);
    context.restore();
    context.textAlign = "left";
    context.beginPath();
    context.rect(0, 0, width, height);
    context.clip();
    this.paint(context);
  }
}
