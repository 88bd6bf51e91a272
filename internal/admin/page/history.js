// The journal, a page at a time. It is read apart from the status, so that a long
// search never makes the rest of the page look lost.

import { urlOf } from "./api.js";
import { drawReportLink } from "./card.js";
import { nameOf } from "./subjects.js";
import {
  $, clone, named, number, phrases, plural, printable, reconcile, sentence, setText, time, words,
} from "./view.js";

const PAGE = 25;
const PERIOD_MS = 5000;
const TYPING_MS = 300;

let cellsByName = new Map();
let before = null; // the position of the page that is shown; null for the newest
let older = null;
let running = null;
let timer = null;

export function learnNames(status) {
  cellsByName = new Map((status.dus ?? []).flatMap((du) => du.cells ?? []).filter((cell) => cell.name).map((cell) => [cell.name.toLowerCase(), cell.cell]));
}

function queryOf() {
  const subject = $("#of-warning").value.trim();
  const alert = /^a\d+$/i.test(subject) && subject;
  const [identifier, serial] = alert ? [] : subject.split("/");
  const typed = $("#of-cell").value.trim().toLowerCase();
  const cell = cellsByName.get(typed) ?? typed.replace(/^(?=\d*[a-f][\da-f]*$)/, "0x");
  const given = Object.entries({ alert, identifier, serial, cell, event: $("#of-event").value, before }).filter(([, value]) => value);
  return new URLSearchParams([["limit", PAGE], ["cells", false], ...given]);
}

function resultOf(e) {
  const du = e.dus?.length === 1 ? e.dus[0] : null;
  const where = du && named(`DU ${du.id}`, du.name);
  if (e.cells_asked === undefined) return phrases(du?.cells && plural(du.cells.length, "cell"), where);
  const missed = Object.entries(e.cells_missed ?? {}).map(([reason, n]) => `${number(n)} ${words(reason)}`);
  const ofDU = du?.missed?.length <= 3 ? ` missed ${du.missed.map((cell) => named(cell, du.cell_names?.[cell])).join(", ")}` : "";
  return phrases(`${number(e.cells_confirmed)} of ${number(e.cells_asked)} ${e.period === undefined && e.from?.startsWith("admin ") ? "stopped" : "confirmed"}`, ...missed, where && where + ofDU);
}

const stopsOf = (e) => e.stops.map((id, i) => (e.stops_in?.[i].goes_on ? `${id} in ${plural(e.stops_in[i].stopped, "cell")} only` : id));

function drawEntry(item, e) {
  // A cell that the answer to a cancel leaves out had nothing to stop.
  const missed = Object.keys(e.cells_missed ?? {}).some((reason) => reason !== "not_listed" || e.period !== undefined);
  item.classList.toggle("trouble", missed || Boolean(e.contradicts || e.unmatched) || ["failure", "gap", "rejected", "wrong_token"].includes(e.event));
  setText($(".when", item), time(e.time));
  setText($(".event", item), e.duplicate ? "duplicate" : words(e.event));
  setText($(".subject", item), phrases(e.alert, e.identifier + e.serial > 0 && !e.event.endsWith("cancel_all") && nameOf(e)));
  const link = $(".report", item);
  link.hidden = e.period === undefined; // only a write has a report
  if (!link.hidden) drawReportLink(link, e);
  setText($(".result", item), resultOf(e));
  const unmatched = e.unmatched && `no cell matched ${Object.values(e.unmatched).flat().slice(0, 8).join(", ")}`;
  const stops = e.stops && `stopped ${stopsOf(e).join(", ")}`;
  setText($(".detail", item), printable(phrases(e.from, unmatched, stops, sentence(e.note), e.text)));
}

async function load() {
  clearTimeout(timer);
  running?.abort();
  const { signal } = (running = new AbortController());
  const began = performance.now();
  let [entries, note] = [[], ""];
  older = null;
  try {
    const response = await fetch(urlOf(`history?${queryOf()}`), { signal });
    const answer = await response.json();
    if (response.ok) entries = answer;
    older = response.headers.get("Link")?.match(/before=([\d-]+)/)?.[1];
    note = answer.error ?? (older ? "There are older entries." : `No ${entries.length ? "older " : ""}entry fits.`);
  } catch {
    if (signal.aborted) return;
    note = "The history cannot be read.";
  }
  reconcile($("#entries"), entries, (_, i) => i, () => clone("entry"), drawEntry);
  setText($("#history-note"), note);
  $("#older").hidden = !older;
  $("#newest").hidden = !before;
  // A search of a large journal is repeated less often.
  if (!before) timer = setTimeout(load, PERIOD_MS + 20 * (performance.now() - began));
}

function show(position, delay = 0) {
  before = position;
  clearTimeout(timer);
  running?.abort();
  timer = setTimeout(load, delay);
}

$("#history-filters").addEventListener("input", () => show(null, TYPING_MS));
$("#older").addEventListener("click", () => show(older));
$("#newest").addEventListener("click", () => show(null));
load();
