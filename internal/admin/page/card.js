// The card of one subject. Each button keeps its place in every phase, and Stop shares its place with no other.

import { isAllClear } from "./draft.js";
import { may } from "./session.js";
import { identityOf, isOwedCancel, totalOf } from "./subjects.js";
import {
  $, ZONE, drawTally, element, number, phrases, plural, printable, reconcile, sentence, setAttribute, setText, statesIn,
  time,
} from "./view.js";

// drawReportLink takes an alert, a warning or an entry of the journal.
export function drawReportLink(link, { alert, ...w }) {
  const subject = alert ? `alerts/${encodeURIComponent(alert)}` : `warnings/${identityOf(w)}`;
  setAttribute(link, "href", `api/v1/${subject}/report?${new URLSearchParams({ format: "html", tz: ZONE })}`);
}

// drawCard shows a subject. A remark, which says how a stop is going, takes the place of its verdict.
export function drawCard(card, subject, chosen, remark) {
  card.subject = subject;
  card.classList.toggle("real", subject.real);
  card.classList.toggle("chosen", chosen);
  setAttribute(card, "data-phase", subject.phase);
  drawHead(card, subject, chosen);
  const standing = remark ?? standingOf(subject);
  setText($(".reach", card), sentence(standing.text));
  setAttribute($(".reach", card), "data-verdict", standing.state);
  drawContent(card, subject);
  drawStates(card, subject);
  drawActions(card, subject);
}

function drawHead(card, subject, chosen) {
  const [first] = subject.warnings;
  const button = $(".kind", card);
  const hasCells = Boolean(first) && !first.cancel_all && subject.phase !== "gone";
  setText(button, printable(subject.name));
  setText($(".place", card), printable(subject.place));
  button.disabled = !hasCells;
  setAttribute(button, "aria-pressed", chosen);
  setAttribute(button, "aria-label", printable(`${subject.name} ${first ? identityOf(first) : ""}: show its cells`));
  $(".test", card).hidden = subject.real;
  const link = $(".report", card);
  link.hidden = !subject.alert && first.period === undefined; // only a cancel is known
  if (!link.hidden) drawReportLink(link, subject.alert ?? first);
}

// standingOf says how a subject stands. An alert has the gateway's verdict, and a bare warning only its count.
function standingOf({ alert, phase, warnings: [w] }) {
  if (phase === "gone") return { state: "ended", text: "It has ended." };
  if (alert && phase === "running") return alert.verdict;
  if (alert) {
    const ending = `${alert.stopped ? "Stopped" : "Ended"} at ${time(alert.ended)}.`;
    if (isOwedCancel(alert)) return { ...alert.verdict, text: `${ending} ${alert.verdict.text}` };
    return { state: "ended", text: ending };
  }
  if (phase === "ended") return { state: "not_done", text: "Cancelled, but may still be on air" };
  return { state: "counted", text: `${number(w.cells.confirmed ?? 0)} of ${plural(totalOf(w), "cell")} confirmed` };
}

function drawContent(card, { alert, warnings }) {
  const [first] = warnings;
  const texts = alert ? (alert.texts ?? []) : warnings;
  const createText = () => Object.assign(element("p", "text"), { dir: "auto" });
  reconcile($(".texts", card), texts, (_, i) => i, createText, (row, { text }) => setText(row, printable(text)));
  setText($(".primary", card), first?.primary && `Primary notification: ${first.primary}`);
  setText($(".unreadable", card), remarksOn(warnings));
  setText($(".timing", card), alert ? timingOfAlert(alert) : timingOfWarning(first));
  setText($(".identity", card), alert ? "" : identityOf(first));
}

function timingOfAlert(alert) {
  const end = alert.ends ? `until ${time(alert.ends)}` : "until it is stopped";
  return phrases(`Since ${time(alert.since)}`, alert.live && end);
}

function timingOfWarning(w) {
  if (w.period === undefined) return "Only its cancel is known";
  const withoutCount = w.period && w.concurrent ? "until cancelled" : "count 0";
  return phrases(
    w.since && `Since ${time(w.since)}`,
    w.period ? `every ${number(w.period)} s` : "no repetition",
    w.count ? plural(w.count, "broadcast") : withoutCount,
    w.ends && `ends ${time(w.ends)}`,
    w.language && `language ${w.language}`,
    w.shapes?.polygons && plural(w.shapes.polygons.length, "polygon"),
    w.shapes?.circles && plural(w.shapes.circles.length, "circle"),
  );
}

function remarksOn(warnings) {
  const remarks = new Set();
  for (const w of warnings) {
    const own = w.remarks ?? [];
    const unexplained = w.unreadable && !own.some((remark) => remark.includes(w.unreadable));
    for (const remark of own) remarks.add(remark);
    if (unexplained) remarks.add(`the text cannot be read: ${w.unreadable}`);
    if (w.stale) remarks.add("it is not sent again, because the store may have missed its cancel");
  }
  return [...remarks].map((remark) => `${remark[0].toUpperCase()}${printable(remark.slice(1))}.`).join(" ");
}

// drawStates shows the cells of the warning that the fewest have confirmed.
function drawStates(card, { alert, phase, warnings }) {
  const lacking = (w) => totalOf(w) - (w.cells.confirmed ?? 0);
  const [worst] = warnings.toSorted((a, b) => lacking(b) - lacking(a));
  const counts = worst && phase !== "gone" ? worst.cells : {};
  const states = statesIn(counts).filter((state) => counts[state]);
  drawTally($(".tally", card), counts, alert ? [] : states.filter((state) => state !== "confirmed"));
  reconcile($(".bar", card), states, (state) => state, () => element("span"), (part, state) => {
    setAttribute(part, "data-state", state);
    part.style.flexGrow = counts[state];
  });
}

function drawActions(card, { alert, phase, real }) {
  $(".actions", card).hidden = !alert || !may(real);
  if (!alert) return;
  const offer = (selector, label, offered) => {
    $(selector, card).disabled = !offered;
    setAttribute($(selector, card), "aria-label", label);
  };
  const running = phase === "running";
  const hasTimeLeft = !alert.ends || Date.parse(alert.ends) > Date.now();
  offer(".correct", `Correct ${alert.alert}`, running);
  offer(".all-clear", `All-clear for ${alert.alert}`, running && real && !isAllClear(alert.prepared));
  offer(".resume", `Send again ${alert.alert}`, phase === "ended" && alert.stopped && hasTimeLeft);
  offer(".stop", `Stop ${alert.alert}`, running);
  setText($(".stop", card), `Stop ${alert.alert}`);
}
