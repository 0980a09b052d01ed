// The panels that are only text.
import { clamp, element } from "./dom.js";

function cell(value) {
  if (typeof value === "string") return value;
  if (typeof value === "object") return element("a", { href: value.to, target: "_blank" }, value.text);
  const used = element("div");
  used.style.width = `${100 * clamp(value, 0, 1)}%`;
  return element("div", { className: "bar" }, used);
}

export function table({ rows, empty }) {
  const row = ([state, cells]) =>
    element("tr", state ? { state } : {}, ...cells.map((value) => element("td", {}, cell(value))));
  return [rows.length ? element("table", {}, ...rows.map(row)) : element("p", { className: "empty" }, empty)];
}

export const verdict = ({ word, about, reason }) => [
  element("p", {}, about), element("p", { className: "huge", state: word }, word), element("p", {}, reason),
];

// The line is in the middle, the limits half way out, and the ship where she is.
export function helm({ figure, words, state, doubt, share, limit, about }) {
  if (!figure) return [element("p", {}, words)];
  const at = (tag, limits) => {
    const mark = element(tag);
    mark.style.left = `${50 + 25 * clamp(limits, -1.95, 1.95)}%`;
    return mark;
  };
  return [
    ...(doubt ? [element("p", { className: "doubt" }, doubt)] : []),
    element("p", { className: "huge", state }, figure),
    element("p", { className: "words", state }, words),
    element("div", { className: "scale", state }, at("i", -1), at("i", 0), at("i", 1), at("b", share)),
    element("div", { className: "sides" }, ...["port", limit, "line", limit, "stbd"].map((text) => element("span", {}, text))),
    element("p", {}, about),
  ];
}
