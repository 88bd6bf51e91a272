// The list of live warnings.

import { may } from "./session.js";
import { $, clone, drawTally, element, number, phrases, plural, printable, reconcile, setAttribute, setText, statesIn, time } from "./view.js";

// keyOf is also the warning's path in the API. A Cancel-all has none.
export const keyOf = (w) => (w.cancel_all ? "cancel-all" : `${w.identifier}/${w.serial}`);
export const nameOf = (w) => `${titleOf(w)} ${identityOf(w)}`;

const titleOf = (w) => (w.additional_language ? `${w.kind} (additional language)` : w.kind);
export const identityOf = (w) => (w.cancel_all ? "" : `${w.identifier}/0x${w.serial.toString(16).padStart(4, "0")}`);

export function drawReportLink(link, w) {
  link.hidden = w.period === undefined; // only a cancel is known
  const subject = w.alert ? `alerts/${encodeURIComponent(w.alert)}` : !link.hidden && `warnings/${identityOf(w)}`;
  if (!link.hidden) setAttribute(link, "href", `api/v1/${subject}/report?format=html`);
}

// onCard says what a click on a card does, and on its buttons.
export function onCard({ choose, correct, stop }) {
  $("#warnings").addEventListener("click", ({ target, detail }) => {
    const item = target.closest(".warning");
    const copying = target.closest("a") || (!target.closest("button") && !getSelection().isCollapsed);
    if (!item || copying) return;
    const [first] = item.warnings;
    if (!target.closest(".actions")) {
      if (!$(".kind", item).disabled) choose(item.key);
    } else if (detail > 1) {
      // The second click of a double one may land on another alert's button.
    } else if (target.matches(".stop")) {
      stop(first.alert);
    } else if (target.matches(".correct")) {
      correct({ real: !first.test, update: first.alert, identifier: first.identifier, texts: item.warnings.map(({ language, text }) => ({ language, text })) });
    }
  });
}

const totalOf = (w) => Object.values(w.cells).reduce((sum, n) => sum + n, 0);
const isCancelled = (w) => w.cells.cancel_owed === totalOf(w);
const reachOf = (w) => (isCancelled(w) ? "Cancelled, but may still be on air" : `${number(w.cells.confirmed ?? 0)} of ${plural(totalOf(w), "cell")} confirmed`);

// drawWarnings gives each alert one card for all its languages, and any other warning a card of its own.
export function drawWarnings(warnings, chosen) {
  // No number of tests may push a real warning out of sight.
  const began = (w) => Date.parse(w.since) || 0;
  const cards = [...Map.groupBy(warnings, (w) => (w.alert && !isCancelled(w) ? w.alert : keyOf(w))).values()]
    .map((card) => card.sort((a, b) => Boolean(a.additional_language) - Boolean(b.additional_language)))
    .sort(([a], [b]) => Boolean(a.test) - Boolean(b.test) || began(b) - began(a));
  $("#no-warnings").hidden = warnings.length > 0;
  reconcile($("#warnings"), cards, ([w]) => keyOf(w), () => clone("warning"), (item, card) => drawCard(item, card, keyOf(card[0]) === chosen));
}

function drawCard(item, card, chosen) {
  const [first, ...others] = card;
  item.warnings = card;
  drawWarning(item, first, chosen);
  reconcile($(".languages", item), others, keyOf, () => clone("language"), (row, w) => {
    setText($(".text", row), printable(w.text));
    setText($(".about", row), phrases(w.language && `Language ${w.language}`, identityOf(w), reachOf(w), remarksOn(w)));
    $(".about", row).classList.toggle("error", (w.cells.confirmed ?? 0) < totalOf(w));
  });
  $(".actions", item).hidden = !first.alert || isCancelled(first) || !may(card.some((w) => !w.test));
  setText($(".stop", item), `Stop ${first.alert}`);
  setAttribute($(".correct", item), "aria-label", `Correct ${first.alert}`);
}

function timingOf(w) {
  if (w.period === undefined) return "Only its cancel is known";
  return phrases(
    w.since && `Since ${time(w.since)}`,
    w.period ? `every ${number(w.period)} s` : "no repetition",
    w.count ? plural(w.count, "broadcast") : w.period && w.concurrent ? "until cancelled" : "count 0",
    w.ends && `ends ${time(w.ends)}`,
    w.language && `language ${w.language}`,
    w.shapes?.polygons && plural(w.shapes.polygons.length, "polygon"),
    w.shapes?.circles && plural(w.shapes.circles.length, "circle"),
  );
}

function remarksOn(w) {
  const remarks = [...(w.remarks ?? [])];
  if (w.unreadable && !remarks.some((remark) => remark.includes(w.unreadable))) remarks.push(`the text cannot be read: ${w.unreadable}`);
  if (w.stale) remarks.push("it is not sent again, because the store may have missed its cancel");
  return remarks.map((remark) => `${remark[0].toUpperCase()}${printable(remark.slice(1))}.`).join(" ");
}

function drawWarning(item, w, chosen) {
  const button = $(".kind", item);
  setText(button, w.cancel_all ? "Cancel of all warnings" : titleOf(w));
  button.disabled = Boolean(w.cancel_all);
  setAttribute(button, "aria-pressed", chosen);
  if (!w.cancel_all) setAttribute(button, "aria-label", `${nameOf(w)}: show its cells`);
  item.classList.toggle("chosen", chosen);
  $(".test", item).hidden = !w.test;
  setText($(".identity", item), phrases(w.alert, identityOf(w)));
  drawReportLink($(".report", item), w);
  setText($(".primary", item), w.primary && `Primary notification: ${w.primary}`);
  setText($(".text", item), printable(w.text));
  setText($(".unreadable", item), remarksOn(w));
  setText($(".timing", item), timingOf(w));

  const states = statesIn(w.cells).filter((state) => w.cells[state]);
  setText($(".reach", item), reachOf(w));
  drawTally($(".tally", item), w.cells, states.filter((state) => state !== "confirmed"));
  reconcile($(".bar", item), states, (state) => state, () => element("span"), (part, state) => {
    setAttribute(part, "data-state", state);
    part.style.flexGrow = w.cells[state];
  });
}
