// What the gateway answers to an alert: in a dry run, and when it is sent or stopped.

import { ask } from "./session.js";
import { $, clone, drawList, named, number, phrases, plural, printable, reconcile, setText, time, words } from "./view.js";

const MAX_LISTED = 12; // cells that are named for one DU, and DUs

const entriesOf = (answer) => [answer, ...(answer.further ?? [])].filter((e) => e.event);
export const writesOf = (answer) => entriesOf(answer).filter((e) => e.event === "write");
export const cellsOf = (write) => (write.dus ?? []).flatMap((du) => du.cells ?? []);

const some = (items) => [...items.slice(0, MAX_LISTED), ...(items.length > MAX_LISTED ? [`and ${number(items.length - MAX_LISTED)} more`] : [])];

// missesOf names the cells that entries have missed, or would, DU by DU.
function missesOf(entries) {
  const lines = entries.flatMap((e) => (e.dus ?? []).filter((du) => du.missed && (e.event === "write" || du.reason !== "not_listed")).map((du) =>
    `${named(`DU ${du.id}`, du.name)}, ${words(du.reason)}: ${some(du.missed.map((cell) => du.cell_names?.[cell] ?? cell)).join(", ")}`));
  return some([...new Set(lines)]).map(printable);
}

const doubtsOf = (entries) => [...new Set(entries.flatMap((e) => (e.dus ?? []).filter((du) => du.unreliable))
  .map((du) => `${named(`DU ${du.id}`, du.name)} confirms warnings that it may not transmit`))].slice(0, MAX_LISTED).map(printable);

const endOf = (answer) => (answer.ends ? `until ${time(answer.ends)}` : "until it is stopped");

const IGNORED = "Android phones here ignore this kind";
const OPTING_IN = "Android phones here show this kind only if their owners have switched it on";

// audienceOf says which phones show a warning of an answer.
function audienceOf(w, answer) {
  if (answer.phones_ignore) return IGNORED;
  if (answer.needs_opting_in) return OPTING_IN;
  if (w.additional_language) return `A further language, “${w.language}”, which not every phone shows`;
  return w.test ? "A test, which most phones hide" : "The text that phones show, whatever their language";
}

// drawPreview shows a dry run. Without one, it shows the reason why there is none.
export function drawPreview(answer, reason = "") {
  const writes = answer ? writesOf(answer) : [];
  setText($("#preview-fault"), printable(reason));
  reconcile($("#phones"), writes, (_, i) => i, () => clone("phone"), (item, w) => {
    setText($(".title", item), w.kind);
    setText($(".text", item), printable(w.text ?? w.primary));
    setText($(".about", item), audienceOf(w, answer));
  });
  const cells = writes.length ? cellsOf(writes[0]).length : 0;
  const missed = (writes[0]?.dus ?? []).reduce((sum, du) => sum + (du.missed?.length ?? 0), 0);
  setText($("#preview-reach"), answer ? `It would reach ${number(cells - missed)} of ${plural(cells, "cell")}, ${endOf(answer)}.` : "");
  drawList($("#preview-missed"), [...missesOf(writes), ...doubtsOf(writes)]);
  drawList($("#preview-notes"), [...new Set([...(answer?.notes ?? []), ...writes.flatMap((w) => w.stops ?? []).map((id) => `it stops ${id}`)])].map(printable));
}

// report says what has become of a request, and moves the focus to its title, so that a key which repeats presses no button.
function report(good, headline, lines = [], stoppable = "") {
  Object.assign($("#outcome"), { hidden: false, className: good ? "panel" : "panel bad" });
  setText($("#outcome-title"), printable(headline));
  drawList($("#outcome-lines"), lines);
  Object.assign($("#undo"), { hidden: !stoppable, value: stoppable, textContent: `Stop ${stoppable}` });
  $("#outcome-title").focus();
}

export function reportSent(answer) {
  const [entries, writes] = [entriesOf(answer), writesOf(answer)];
  const worst = writes.reduce((a, b) => (b.cells_confirmed < a.cells_confirmed ? b : a));
  const stale = missesOf(entries.filter((e) => e.event !== "write")).map((line) => `The old text may still be on air. ${line}`);
  const lines = [...missesOf(writes).map((line) => `Not warned. ${line}`), ...doubtsOf(writes), ...stale];
  if (answer.phones_ignore) lines.unshift(`People may not be warned. ${IGNORED}.`, ...answer.notes.map(printable));
  if (answer.needs_opting_in) lines.unshift(`${OPTING_IN}.`);
  const reach = `${number(worst.cells_confirmed)} of ${plural(worst.cells_asked, "cell")} confirmed`;
  report(worst.cells_confirmed > 0 && !lines.length, phrases(worst.cells_confirmed ? `${answer.alert} is sent` : `${answer.alert} has reached no cell`, reach, endOf(answer)), lines, answer.alert);
}

export async function stop(name) {
  try {
    const lines = missesOf(entriesOf(await ask("DELETE", `alerts/${encodeURIComponent(name)}`)));
    report(!lines.length, lines.length ? `${name} is cancelled, but may still be on air` : `${name} is stopped`, lines);
  } catch (error) {
    report(false, error.status ? `${name} is not stopped: ${error.message}` : `No answer, so ${name} may not be stopped. Try again.`, [], name);
  }
}
