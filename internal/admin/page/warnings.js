// The list of live warnings.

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

export function onChoose(choose) {
  $("#warnings").addEventListener("click", ({ target }) => {
    const item = target.closest(".warning");
    const copying = target.closest("a") || (!target.closest("button") && !getSelection().isCollapsed);
    if (item && !copying && !$(".kind", item).disabled) choose(item.key);
  });
}

export function drawWarnings(warnings, chosen) {
  // No number of tests may push a real warning out of sight.
  const began = (w) => Date.parse(w.since) || 0;
  const sorted = [...warnings].sort((a, b) => Boolean(a.test) - Boolean(b.test) || began(b) - began(a));
  $("#no-warnings").hidden = warnings.length > 0;
  reconcile($("#warnings"), sorted, keyOf, () => clone("warning"), (item, w) => drawWarning(item, w, keyOf(w) === chosen));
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
  const total = states.reduce((sum, state) => sum + w.cells[state], 0);
  setText($(".reach", item), w.cells.cancel_owed === total
    ? "Cancelled, but may still be on air"
    : `${number(w.cells.confirmed ?? 0)} of ${plural(total, "cell")} confirmed`);
  drawTally($(".tally", item), w.cells, states.filter((state) => state !== "confirmed"));
  reconcile($(".bar", item), states, (state) => state, () => element("span"), (part, state) => {
    setAttribute(part, "data-state", state);
    part.style.flexGrow = w.cells[state];
  });
}
