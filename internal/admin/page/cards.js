// The list of cards. While a pointer is in it, the list is held: each card keeps its place and its height,
// none leaves, and a new one joins at the end.

import { drawCard } from "./card.js";
import { reportStop } from "./outcome.js";
import { ask } from "./session.js";
import { keyOf } from "./subjects.js";
import { $, clone, reconcile } from "./view.js";

const panel = $("#alerts");
const list = $("#warnings");
const remarks = new Map(); // by the key of a subject: how its stop is going
const STOPPING = { state: "ended", text: "Stopping…" };

let subjects = [];
let chosen = null;
let held = false;
let pointed = null; // the card that has the pointer or the focus
let listeners = {};

// onCards says what follows a choice of a card, pointing at one, a button that opens the form, and a stop.
export function onCards({ choose, point, begin, refresh }) {
  listeners = { choose, point, begin, refresh };
}

// drawCards takes the key of the warning that the grid shows, or null.
export function drawCards(next, chosenKey) {
  subjects = next;
  chosen = chosenKey;
  for (const key of remarks.keys()) {
    const runs = subjects.some((subject) => subject.key === key && subject.phase === "running");
    if (!runs) remarks.delete(key);
  }
  draw();
}

function draw() {
  const shown = held ? inPresentOrder() : subjects;
  $("#no-warnings").hidden = shown.length > 0;
  reconcile(list, shown, (subject) => subject.key, () => clone("warning"), (card, subject) => {
    const isChosen = subject.warnings.some((w) => keyOf(w) === chosen);
    drawCard(card, subject, isChosen, remarks.get(subject.key));
  });
  if (held) fixHeights();
  point(pointed);
}

function inPresentOrder() {
  const byKey = new Map(subjects.map((subject) => [subject.key, subject]));
  const present = [...list.children].map((card) => byKey.get(card.key) ?? { ...card.subject, phase: "gone" });
  return [...new Set([...present, ...subjects])];
}

function fixHeights() {
  const loose = [...list.children].filter((card) => !card.style.height);
  const heights = loose.map((card) => card.getBoundingClientRect().height);
  loose.forEach((card, i) => {
    if (heights[i]) card.style.height = `${heights[i]}px`; // a card has none while the form covers it
  });
}

function hold() {
  held = true;
  fixHeights();
}

function release() {
  if (!held) return;
  held = false;
  for (const card of list.children) card.style.height = "";
  draw();
}

function point(card) {
  pointed = card?.isConnected ? card : null;
  const runs = pointed?.subject.phase === "running";
  listeners.point(runs ? pointed.subject : null);
}

async function stop({ key, alert }) {
  if (remarks.get(key) === STOPPING) return;
  remarks.set(key, STOPPING);
  draw();
  try {
    reportStop(await ask("DELETE", `alerts/${encodeURIComponent(alert.alert)}`));
    await listeners.refresh();
    remarks.delete(key);
  } catch (error) {
    const refused = `${key} is not stopped: ${error.message}`;
    const text = error.status ? refused : `No answer, so ${key} may not be stopped. Try again.`;
    const verdict = { state: "not_done", text };
    remarks.set(key, verdict);
    reportStop({ summary: { headline: `${key} may still be on air` }, verdict });
  }
  draw();
}

list.addEventListener("click", ({ target }) => {
  const card = target.closest(".warning");
  const selecting = !target.closest("button") && !getSelection().isCollapsed;
  if (!card || selecting || target.closest("a")) return;
  const { subject } = card;
  const choosable = !target.closest(".actions") && !$(".kind", card).disabled;
  if (target.matches(".stop")) {
    stop(subject);
  } else if (target.dataset.purpose) {
    release();
    point(null);
    listeners.begin({ purpose: target.dataset.purpose, real: subject.real, alert: subject.alert });
  } else if (choosable) {
    listeners.choose(keyOf(subject.warnings[0]));
  }
});
list.addEventListener("pointerover", ({ target }) => point(target.closest(".warning")));
list.addEventListener("focusin", ({ target }) => point(target.closest(".warning")));
list.addEventListener("focusout", () => point(null));
panel.addEventListener("pointerenter", hold);
panel.addEventListener("pointerleave", ({ pointerType }) => {
  point(null);
  if (pointerType === "mouse") release();
});
// A finger leaves between two taps, so its hold lasts until it touches something else.
document.addEventListener("pointerdown", ({ target }) => panel.contains(target) || release());
