// Building the page. Text is only ever set as text, never as HTML.
import { worded } from "./words.js";

export const byId = (id) => document.getElementById(id);
export const chosen = (name) => document.querySelector(`input[name="${name}"]:checked`).value;
export const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const short = (value, digits = 4) => String(+value.toPrecision(digits));
export const when = (time) => (time ? new Date(time).toLocaleString([], { dateStyle: "medium", timeStyle: "short" }) : "");
export const size = (bytes) => (bytes < 1e5 ? `${Math.ceil(bytes / 1e3)} kB` : `${(bytes / 1e6).toFixed(1)} MB`);

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

export function make(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...present(children));
  return node;
}

export const fill = (parent, ...children) => parent.replaceChildren(...present(children));
export const hint = (...children) => make("p", { className: "hint" }, children);
export const badge = (kind, text = kind) => make("span", { className: `badge ${kind}` }, text);
export const button = (label, onclick, className = "") => make("button", { type: "button", onclick, className }, label);
export const buttonLink = (label, href, className = "") => make("a", { href, className: `button ${className}` }, label);
export const buttons = (...children) => make("div", { className: "buttons" }, children);

export function verdict(kind, headline, reasons = [], word = kind) {
  return make("div", { className: `verdict ${kind}` },
    make("p", { className: "headline" }, make("strong", {}, word), " ", headline),
    reasons.length > 0 && make("ul", {}, reasons.map((reason) => make("li", {}, worded(reason)))));
}

// However many notes there are, they make one banner.
export function notes(given) {
  const texts = given.map(worded);
  if (texts.length < 2) return texts.length === 1 && make("p", { className: "note" }, texts[0]);
  const list = (some) => make("ul", {}, some.map((text) => make("li", {}, text)));
  if (texts.length <= 3) return make("div", { className: "note" }, list(texts));
  return make("div", { className: "note" }, list(texts.slice(0, 2)),
    make("details", {}, make("summary", {}, `${texts.length - 2} more notes`), list(texts.slice(2))));
}

export const rows = (pairs, meanings = {}) => pairs.length > 0 &&
  make("dl", { className: "rows" }, pairs.map(([label, text]) => [
    make("dt", {}, label),
    make("dd", {}, text, Object.hasOwn(meanings, label) && make("small", {}, meanings[label])),
  ]));

// On a phone, each line of a "stacking" table becomes a block, with its headings as labels.
export function table(headings, lines, className = "stacking") {
  const cell = (content, index) => {
    const node = make("td", {}, content);
    node.dataset.label = headings[index] ?? "";
    return node;
  };
  return make("table", { className },
    headings.length > 0 && make("thead", {}, make("tr", {}, headings.map((text) => make("th", {}, text)))),
    make("tbody", {}, lines.map((cells) => make("tr", {}, cells.map(cell)))));
}

// Scrolls no further than it must. Of something taller than the window, the top is shown.
export const reveal = (node) => node.scrollIntoView({ block: node.offsetHeight > innerHeight * 0.8 ? "start" : "nearest" });

// Changes the page without moving the field that is being typed in.
export function holdingStill(change) {
  const field = document.activeElement.closest("input, select");
  const before = field?.getBoundingClientRect().top;
  change();
  if (field?.isConnected && before > 0 && before < innerHeight) scrollBy(0, field.getBoundingClientRect().top - before);
}
