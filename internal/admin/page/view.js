// What the parts of the page share. Text enters the document only as textContent,
// and nothing is written that is there already, so a selection survives an update.

export const STATES = {
  confirmed: { label: "confirmed", means: "The DU confirmed the broadcast" },
  sending: { label: "sending", means: "The DU's answer is awaited" },
  in_doubt: { label: "in doubt", means: "It may or may not be on air" },
  refused: { label: "refused", means: "The DU answered without confirming it" },
  unsent: { label: "unsent", means: "The DU was away, or the cell out of service or not announced" },
  cancel_owed: { label: "cancel owed", means: "It must stop, and the DU has not said that it has" },
  failed: { label: "failed", means: "It is out of service or not announced, or its DU is away or reports that it cannot broadcast" },
  idle: { label: "idle", means: "None of the warnings shown concerns it" },
};

// A later gateway may have states that this page does not know.
export const label = (state) => STATES[state]?.label ?? state;
export const statesIn = (counts) => [...new Set([...Object.keys(STATES), ...Object.keys(counts)])];

export const $ = (selector, root = document) => root.querySelector(selector);
export const clone = (template) => document.getElementById(template).content.firstElementChild.cloneNode(true);

export function element(tag, className = "") {
  return Object.assign(document.createElement(tag), { className });
}

export function button(text, click) {
  return Object.assign(element("button"), { type: "button", textContent: printable(text), onclick: click });
}

export function setText(node, text = "") {
  if (node.textContent !== text) node.textContent = text;
}

export function setAttribute(node, name, value) {
  if (node.getAttribute(name) !== String(value)) node.setAttribute(name, value);
}

// reconcile gives parent one child for each item, keeping the children that it has.
export function reconcile(parent, items, keyOf, create, update) {
  const keys = items.map(keyOf);
  const wanted = new Set(keys);
  const kept = new Map();
  for (const child of [...parent.children]) {
    if (wanted.has(child.key) && !kept.has(child.key)) kept.set(child.key, child);
    else child.remove();
  }
  let next = parent.firstElementChild;
  items.forEach((item, i) => {
    const child = kept.get(keys[i]) ?? Object.assign(create(item), { key: keys[i] });
    kept.delete(keys[i]);
    update(child, item);
    if (child === next) next = next.nextElementSibling;
    else parent.insertBefore(child, next);
  });
}

export function drawList(list, texts) {
  reconcile(list, texts, (_, i) => i, () => element("li"), setText);
}

// drawTally lists states, each with its mark and its number of cells.
export function drawTally(list, counts, states) {
  const create = (state) => {
    const item = element("li");
    const mark = element("span", "mark");
    mark.dataset.state = state;
    item.title = STATES[state]?.means ?? "";
    item.append(mark, element("span"));
    return item;
  };
  reconcile(list, states, (state) => state, create, (item, state) => {
    setText(item.lastChild, `${number(counts[state] ?? 0)} ${label(state)}`);
    item.classList.toggle("none", !counts[state]);
  });
}

export function drawLink(tag, up) {
  setText(tag, up ? "Up" : "Down");
  tag.classList.toggle("down", !up);
}

// printable shows control characters, and those that override the direction of
// text, where a browser would hide or obey them.
export function printable(text = "") {
  return text.replace(/\r\n?/g, "\n").replace(/[\0-\x08\x0b-\x1f\x7f-\x9f\u202d\u202e]/g,
    (c) => `\\u${c.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

const numbers = new Intl.NumberFormat("en");
const clock = new Intl.DateTimeFormat("en-GB", { timeStyle: "long" });
const calendar = new Intl.DateTimeFormat("en-GB", { dateStyle: "medium" });

export const number = (n) => numbers.format(n);
export const plural = (n, noun) => `${number(n)} ${noun}${n === 1 ? "" : "s"}`;
export const named = (identity, name) => (name ? `${identity} (${name})` : identity);
export const words = (code = "") => code.replaceAll("_", " ");
export const phrases = (...parts) => parts.filter(Boolean).join(" · ");

export function time(value) {
  const date = new Date(value);
  const today = date.toDateString() === new Date().toDateString();
  return today ? clock.format(date) : `${calendar.format(date)}, ${clock.format(date)}`;
}

export const ZONE = clock.resolvedOptions().timeZone;

// sentence shows words of the gateway's own, whose times are in UTC. It is never given the text of an alert.
export function sentence(text = "") {
  const inZone = (stamp) => (Number.isNaN(Date.parse(stamp)) ? stamp : time(stamp));
  return printable(text).replace(/\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?Z/g, inZone);
}

// fold makes two spellings of a name comparable.
export const fold = (text) => text.trim().replace(/\s+/g, " ").normalize().toLowerCase();

// cellsIn returns the identities of some cells, which the API gives in runs such as "001-01/0x11-0x14".
export function cellsIn(extent) {
  const cells = new Set();
  for (const run of extent?.runs ?? []) {
    const [plmn, range] = run.split("/");
    const [first, last = first] = range.split("-").map(Number);
    for (let nci = first; nci <= last; nci++) cells.add(`${plmn}/0x${nci.toString(16)}`);
  }
  return cells;
}
