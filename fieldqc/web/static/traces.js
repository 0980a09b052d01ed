// A gather or a section. The server draws the view; until that comes, the last picture is moved to fit.
import { choose, chosen, clamp, element, get, ink } from "./dom.js";
import { Frame } from "./frame.js";

const MOST_WIDTH = 2560, MOST_HEIGHT = 1600, FEWEST_SHOWN = 8;
const EDGES = ["left", "right", "top", "bottom"];

// For each level, its pixel. Level 0 is no data, and stays clear.
function colours(wiggles) {
  const names = wiggles ? [ink("card"), ink("card"), ink("text")] : ink("signed").split(" ");
  const stops = names.map((name) => [1, 3, 5].map((at) => parseInt(name.slice(at, at + 2), 16)));
  const bytes = new Uint8ClampedArray(4 * 256);
  for (let level = 1; level < 256; level++) {
    const at = (level - 1) / 254 * (stops.length - 1), n = Math.min(Math.floor(at), stops.length - 2);
    bytes.set([...stops[n].map((low, part) => low + (at - n) * (stops[n + 1][part] - low)), 255], 4 * level);
  }
  return new Uint32Array(bytes.buffer);
}

// Runs `work` one at a time. Calls made meanwhile become one more run.
function merged(work) {
  let running = false, again = false;
  return async () => {
    again = true;
    if (running) return;
    running = true;
    while (again) {
      again = false;
      await work().catch(() => {}); // the page as a whole says when the server is lost
    }
    running = false;
  };
}

export class Traces extends Frame {
  constructor(section) {
    const tools = element("div", { className: "tools" });
    section.append(tools);
    super(section);
    const given = chosen(), edges = EDGES.map((edge) => parseFloat(given[edge]));
    if (edges[0] < edges[1] && edges[2] < edges[3]) this.zoomed = edges;
    this.how = { gain: clamp(parseInt(given.gain) || 0, -60, 60), agc: given.agc !== "0", wiggles: given.wiggles === "1" };
    this.tools = tools;
    this.fetch = merged(() => this.fetchPicture());
    this.read = merged(() => this.fetchSample());
  }

  update(panel) {
    const before = this.panel?.ask;
    const otherLine = before?.of === "section" && before.sequence !== panel.ask.sequence;
    if (otherLine || (before && this.panel.y !== panel.y)) {
      this.zoomed = this.picture = null;
    }
    this.panel = panel;
    if (!before) this.makeTools();
    this.about.textContent = `${panel.about} ${panel.fault ?? ""}`;
    if (panel.fault) this.about.dataset.state = "alarm"; else delete this.about.dataset.state;
    if (panel.kinds && panel.kinds.length !== this.kinds.length) {
      this.kinds.replaceChildren(...panel.kinds.map((name, n) => new Option(name, n)));
    }
    this.kinds.hidden = panel.kinds?.length === 1;
    if (panel.kinds) this.kinds.value = panel.ask.kind % panel.kinds.length;
    this.moved();
  }

  makeTools() {
    const { panel, how } = this;
    const button = (text, title, onclick) => element("button", { title, ariaLabel: title, onclick }, text);
    const toggle = (text, name) => Object.assign(button(text, text, (event) => {
      event.target.ariaPressed = how[name] = !how[name];
      this.fetch();
    }), { ariaPressed: how[name] });
    const decibels = element("b", {}, `${how.gain} dB`);
    const gain = (step) => () => {
      how.gain = clamp(how.gain + step, -60, 60);
      decibels.textContent = `${how.gain} dB`;
      this.fetch();
    };
    const step = (n) => () => choose({ shot: this.panel.steps[n], sequence: n && !this.panel.steps[n] ? chosen().sequence : this.panel.ask.sequence });
    how.wiggles ||= !!panel.one_channel;
    this.about = element("span", { className: "about" });
    this.kinds = element("select", { ariaLabel: "Section", onchange: () => choose({ kind: this.kinds.value }) });
    this.tools.append(
      this.about,
      ...(panel.steps ? [button("◀", "The shot before", step(0)), button("▶", "The shot after", step(1))] : [this.kinds]),
      button("−", "Zoom out", () => this.zoom(2)), button("+", "Zoom in", () => this.zoom(0.5)),
      button("Whole", "Whole", () => this.show(null)),
      button("<", "Less gain", gain(-3)), decibels, button(">", "More gain", gain(3)),
      ...(panel.agc ? [toggle("AGC", "agc")] : []), toggle("Wiggles", "wiggles"),
    );
  }

  whole() { return this.picture?.extent ?? [0, 1, 0, 1]; }

  leastSpan(axis) { return FEWEST_SHOWN * (axis ? this.picture?.interval ?? 1 : 1); }

  // Within the data. A view of all of it goes back to following the section as it grows.
  bounded(view) {
    const whole = this.whole();
    const within = [0, 2].flatMap((n) => {
      const span = Math.min(view[n + 1] - view[n], whole[n + 1] - whole[n]);
      const start = clamp(view[n], whole[n], whole[n + 1] - span);
      return [start, start + span];
    });
    return within.every((edge, n) => Math.abs(edge - whole[n]) < 1e-9) ? null : within;
  }

  moved() {
    this.draw();
    this.fetch();
  }

  async fetchPicture() {
    const width = clamp(Math.round(this.width * devicePixelRatio), 1, MOST_WIDTH);
    const height = clamp(Math.round(this.height * devicePixelRatio), 1, MOST_HEIGHT);
    const edges = Object.fromEntries(this.zoomed?.map((edge, n) => [EDGES[n], edge]) ?? []);
    const { panel } = this, asked = { ...panel.ask, ...this.how, ...edges, width, height };
    if (!this.canvas.isConnected || this.asked === JSON.stringify(asked)) return;
    const answer = await get("picture", asked).catch(() => null);
    const levels = answer?.ok && await answer.arrayBuffer().catch(() => null);
    if (levels) {
      this.asked = JSON.stringify(asked);
      this.picture = { ...JSON.parse(answer.headers.get("x-picture")), ...asked, levels: new Uint8Array(levels), panel };
      this.why = "";
      if (this.pointed) this.read(); // the read-out must be of the picture on show
    } else {
      this.why = (await answer?.json().catch(() => null))?.why ?? "The picture did not come.";
      this.asked = null;
      clearTimeout(this.retry);
      this.retry = setTimeout(this.fetch, 2000);
    }
    this.draw();
  }

  coloured() {
    const { picture } = this, theme = ink("signed");
    if (picture.theme !== theme) {
      const image = new ImageData(picture.width, picture.height), pixels = new Uint32Array(image.data.buffer);
      const lookup = colours(picture.wiggles), { levels } = picture;
      for (let n = 0; n < pixels.length; n++) pixels[n] = lookup[levels[n]];
      picture.image = element("canvas", { width: picture.width, height: picture.height });
      picture.image.getContext("2d").putImageData(image, 0, 0);
      picture.theme = theme;
    }
    return picture.image;
  }

  paint(context) {
    const [across, down] = this.scales();
    if (this.why) {
      Object.assign(context, { font: "18px system-ui, sans-serif", textAlign: "center", fillStyle: ink("text") });
      context.fillText(this.why, this.width / 2, this.height / 2, this.width - 20);
    }
    if (this.why || !this.picture) return;
    const { window: [left, right, top, bottom], panel: { picks, flagged, windows } } = this.picture;
    context.imageSmoothingEnabled = false;
    context.drawImage(this.coloured(), across(left), down(top), across(right) - across(left), down(bottom) - down(top));
    const trace = across(1) - across(0), mark = Math.max(trace * 0.8, 3);
    context.fillStyle = ink("good");
    picks?.x.forEach((x, n) => picks.y[n] !== null && context.fillRect(across(x) - mark / 2, down(picks.y[n]) - 1, mark, 2));
    context.lineWidth = 1.5;
    for (const edge of windows ?? []) {
      context.strokeStyle = ink(edge.ink);
      context.beginPath();
      edge.x.forEach((x, n) => context.lineTo(across(x), down(edge.y[n])));
      context.stroke();
    }
    context.fillStyle = ink("bad");
    flagged?.forEach((x) => context.fillRect(across(x) - mark / 2, 0, mark, 10));
    if (this.sample) {
      const tall = Math.max(down(this.picture.interval) - down(0), 6), wide = Math.max(trace, 6);
      Object.assign(context, { strokeStyle: ink("other"), lineWidth: 2 });
      context.strokeRect(across(this.sample.x) - wide / 2, down(this.sample.y) - tall / 2, wide, tall);
    }
    this.canvas.dataset.shown = this.picture.window.join(" ");
  }

  point(x, y) {
    this.pointed = { x, y };
    clearTimeout(this.resting);
    this.resting = setTimeout(this.read, 60);
  }

  async fetchSample() {
    const answer = await get("sample", { ...this.panel.ask, ...this.pointed });
    this.sample = answer.ok ? await answer.json() : null;
    this.readout.textContent = this.sample?.text ?? "";
    this.draw();
  }
}
