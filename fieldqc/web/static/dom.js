// Strings become text nodes, here and everywhere: nothing on the page is ever parsed as markup.
export function element(tag, properties = {}, ...children) {
  const { state, ...rest } = properties;
  const made = Object.assign(document.createElement(tag), rest);
  if (state !== undefined) made.dataset.state = state ?? "";
  made.append(...children.filter((child) => child || child === 0));
  return made;
}

export const ink = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

export const clamp = (value, low, high) => Math.max(low, Math.min(high, value));

export const query = (values) =>
  new URLSearchParams(Object.entries(values).filter(([, value]) => value !== null && value !== undefined));

export function get(path, values = {}, patienceMs = 12000) {
  return fetch(`api/${path}?${query(values)}`, { signal: AbortSignal.timeout(patienceMs) });
}

// What is chosen lives after the # of the address, so that a view can be reloaded, bookmarked or passed on.
export const chosen = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));

export function choose(changes) {
  location.hash = query({ ...chosen(), ...changes });
}
