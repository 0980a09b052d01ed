// Asks the server for the state and for the chosen page, again and again, and shows what comes.
import { Chart } from "./chart.js";
import { choose, chosen, element, get, query } from "./dom.js";
import { Levels } from "./levels.js";
import { Traces } from "./traces.js";
import * as words from "./words.js";

const STATE_MS = 300, PAGE_MS = 300, LOST_MS = 4000, BACK_TO_LIVE_MS = 5 * 60 * 1000;
const main = document.querySelector("main"), part = (id) => document.getElementById(id);
const tabs = [...part("tabs").children];
const page = () => tabs.find((tab) => tab.dataset.page === chosen().page)?.dataset.page ?? "bridge";

let state = null, refusal = "", heardAt = Date.now(), pageAt = Date.now(), touchedAt = Date.now();
let shown = new Map(), wake = () => {};

function write(id, text, mood) {
  if (part(id).textContent !== (text ?? "")) part(id).textContent = text ?? "";
  if (mood !== undefined) part(id).dataset.state = mood ?? "";
  part(id).hidden = !text;
}

// On a timer of its own, so that it speaks when no answer comes at all.
function showStale() {
  const silentMs = Date.now() - heardAt, lost = silentMs > LOST_MS, late = Date.now() - pageAt > 2 * LOST_MS;
  document.body.classList.toggle("lost", lost || late);
  if (lost) write("stale", `NOT LIVE. ${refusal || `No answer from fieldqc for ${Math.round(silentMs / 1000)} s.`}`, "alarm");
  else if (late) write("stale", "NOT LIVE. This page is waiting for the server.", "warning");
  else write("stale", state?.stale, state?.stale_severity);
}

function showState() {
  const { sequence, shot } = chosen(), [first] = state.alarms;
  document.title = `${state.open ? `(${state.open}) ` : ""}${state.name} · fieldqc`;
  for (const id of ["name", "activity", "line"]) write(id, state[id]);
  for (const tab of tabs) tab.hidden = state.unused.includes(tab.dataset.page);
  write("word", state.verdict, state.verdict);
  write("clock", `${state.clock} UTC`);
  write("alarm", first && page() !== "bridge" ? `${state.open} open · ${first[1].slice(1, 3).join(" ")}` : "", first?.[0]);
  const list = part("sequence"), lines = JSON.stringify(state.sequences);
  if (list.dataset.lines !== lines) {
    list.dataset.lines = lines;
    list.replaceChildren(new Option("Newest line", ""), ...state.sequences.map(([n, name]) => new Option(`${n}: ${name}`, n)).reverse());
  }
  if (list.value !== (sequence ?? "")) list.value = sequence ?? "";
  part("browsing").hidden = !(sequence || shot) || state.stale_severity === "info";
  if (!state.stale && (sequence || shot) && Date.now() - touchedAt > BACK_TO_LIVE_MS) follow();
  const alarms = shown.get("Open alarms");
  if (alarms) fill(alarms, { type: "table", rows: state.alarms, empty: "None." });
  showStale();
}

function fill(slot, panel) {
  const text = JSON.stringify(panel);
  if (slot.text === text) return;
  slot.text = text;
  if (slot.frame) slot.frame.update(panel);
  else slot.section.replaceChildren(slot.section.firstChild, ...words[panel.type](panel));
}

function showSublines(names) {
  const list = part("subline"), text = JSON.stringify(names);
  if (list.dataset.names !== text) list.replaceChildren(...names.map((name, n) => new Option(name, n)));
  list.dataset.names = text;
  list.hidden = !names.length;
  const value = `${(chosen().subline ?? 0) % names.length}`;
  if (list.value !== value) list.value = value;
}

// A panel is kept from one answer to the next, with its zoom.
function showPanels({ panels = [], why, sublines = [] }) {
  showSublines(sublines);
  const before = shown;
  shown = new Map(panels.map((panel) => {
    if (before.has(panel.title)) return [panel.title, before.get(panel.title)];
    const section = element("section", { className: `${panel.type} ${panel.size ?? ""}` }, element("h2", {}, panel.title));
    const Kind = { chart: Chart, levels: Levels, traces: Traces }[panel.type];
    return [panel.title, { section, frame: Kind && new Kind(section) }];
  }));
  const sections = [...shown.values()].map((slot) => slot.section);
  if (why) main.replaceChildren(element("p", { className: "why" }, why));
  else if (sections.length !== main.children.length || sections.some((each, n) => each !== main.children[n])) {
    main.replaceChildren(...sections);
  }
  for (const panel of panels) if (panel.type !== "alarms") fill(shown.get(panel.title), panel);
}

async function askState() {
  const answer = await get("state", {}, LOST_MS);
  refusal = answer.status === 403 ? await answer.text() : "";
  if (!answer.ok) return;
  [state, heardAt] = [await answer.json(), Date.now()];
  showState();
}

async function askPage() {
  const hash = location.hash, { sequence, shot, kind, subline } = chosen();
  const answer = await get(`page/${page()}`, { sequence, shot, kind, subline }), found = await answer.json();
  if (answer.status === 503 || hash !== location.hash) return;
  showPanels(found);
  pageAt = Date.now();
}

async function keep(ask, rest) {
  for (;;) {
    const rested = new Promise(rest);
    if (!document.hidden || ask === askState) await ask().catch(console.warn);
    await rested;
  }
}

const follow = () => choose({ sequence: null, shot: null });

function turnPage() {
  const turned = main.dataset.page !== page();
  if (turned) showPanels({ why: "Reading…" });
  main.dataset.page = page();
  for (const tab of tabs) {
    tab.href = `#${query({ page: tab.dataset.page, sequence: chosen().sequence, subline: chosen().subline })}`;
    tab.ariaCurrent = tab.dataset.page === page();
  }
  wake();
}

function setTheme(day) {
  document.documentElement.classList.toggle("day", day);
  localStorage.theme = day ? "day" : "night";
  for (const { frame } of shown.values()) frame?.draw();
}

history.replaceState(null, "", location.pathname + location.hash); // the token is in a cookie by now
part("theme").onclick = () => setTheme(localStorage.theme !== "day");
part("sequence").onchange = (event) => choose({ sequence: event.target.value || null, shot: null });
part("subline").onchange = (event) => choose({ subline: event.target.value });
part("browsing").onclick = follow;
addEventListener("hashchange", turnPage);
for (const name of ["pointerdown", "wheel", "keydown"]) addEventListener(name, () => { touchedAt = Date.now(); });
setTheme(localStorage.theme === "day");
turnPage();
setInterval(showStale, 500);
keep(askState, (done) => setTimeout(done, STATE_MS));
keep(askPage, (done) => setTimeout(wake = done, PAGE_MS));
