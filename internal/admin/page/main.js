// The polling loop, and what the page says when it fails.

import { reader, Refusal } from "./api.js";
import { drawCards, onCards } from "./cards.js";
import { begin, learnAlerts, learnCatalogue, onDraft } from "./compose.js";
import { isAllClear } from "./draft.js";
import { toggle } from "./form.js";
import { drawGrid } from "./grid.js";
import { learnNames } from "./history.js";
import { drawMap, offerPicking, pickOut } from "./map.js";
import { drawOverview, drawRunning } from "./overview.js";
import { offerSignIn, onRole } from "./session.js";
import { cellsOfDetail, isRunningReal, keyOf, nameOf, subjectsOf } from "./subjects.js";
import { $, phrases, setText, time } from "./view.js";

const PERIOD_MS = 2000;
const SETTINGS_MS = 15000; // they change only with a reload
const MAX_LOCATED = 16; // real warnings of AMFs whose cells are read for the map

const read = {
  status: reader(),
  warnings: reader(),
  alerts: reader(),
  detail: reader(),
  catalogue: reader(),
  access: reader(),
  located: Array.from({ length: MAX_LOCATED }, reader),
};
let chosen = null; // the key of the warning that the operator wants in the grid
let ended = ""; // the name of a chosen warning that has gone
let drawn = {};
let site = [];
let settings = { at: 0 };
let heard = null; // when the last whole poll was answered
let wake = () => {};
const waiting = []; // those who wait for a poll that has not begun

async function poll(key) {
  const status = await read.status("status");
  // The alerts are read after the warnings, so that each warning's alert is among them.
  const warnings = await read.warnings("warnings?cells=false");
  const alerts = await read.alerts("alerts?recent=true");
  if (Date.now() - settings.at > SETTINGS_MS) {
    settings = { catalogue: await read.catalogue("catalogue"), access: await read.access("access"), at: Date.now() };
  }
  const isListed = warnings.some((warning) => keyOf(warning) === key);
  const detail = isListed ? await readDetail(read.detail, key) : null;
  if (key && key === chosen && !detail) {
    const warning = drawn.warnings.find((w) => keyOf(w) === key);
    ended = warning ? nameOf(warning) : "The chosen warning";
    chosen = null;
  }
  const isAsDrawn = warnings === drawn.warnings && alerts === drawn.alerts && status === drawn.status;
  const subjects = isAsDrawn ? drawn.subjects : await locate(subjectsOf(alerts, warnings));
  return { ...settings, status, warnings, alerts, subjects, detail, day: new Date().toDateString() };
}

// readDetail returns null for a warning that has ended since the list was read.
async function readDetail(get, key) {
  try {
    return await get(`warnings/${key}`);
  } catch (error) {
    if (error.status !== 404) throw error;
    return null;
  }
}

// locate gives the newest real warnings of AMFs their cells.
async function locate(subjects) {
  const unlocated = subjects.filter((subject) => isRunningReal(subject) && !subject.cells);
  for (const [i, subject] of unlocated.slice(0, MAX_LOCATED).entries()) {
    const detail = await readDetail(read.located[i], subject.key);
    subject.cells = cellsOfDetail(detail ?? {});
  }
  return subjects;
}

// tonesOf returns the function that gives the map's tone for the gravest thing that a cell should broadcast.
// A real warning whose cells are not known may be in any of them.
function tonesOf(subjects, key) {
  const isShown = (subject) => !key || subject.warnings.some((w) => keyOf(w) === key);
  const real = subjects.filter(isRunningReal).filter(isShown);
  return (cell) => {
    const here = real.filter((subject) => subject.cells?.has(cell) ?? true);
    if (!here.length) return "test";
    return here.every((subject) => isAllClear(subject.alert?.prepared)) ? "clear" : "real";
  };
}

function draw(next) {
  // A time gains its date at midnight, so a new day changes everything.
  const changed = (...parts) => [...parts, "day"].some((part) => next[part] !== drawn[part]);
  const key = next.detail && keyOf(next.detail);
  if (changed("status")) drawOverview(next.status);
  if (changed("access")) offerSignIn(next.access);
  if (changed("catalogue")) learnCatalogue(next.catalogue);
  if (changed("status")) learnNames(next.status);
  if (changed("alerts")) learnAlerts(next.alerts);
  if (changed("subjects")) drawRunning(next.subjects);
  if (changed("subjects", "detail")) drawCards(next.subjects, key);
  if (changed("status", "detail")) site = drawGrid(next.status, next.detail);
  if (changed("subjects", "detail", "catalogue")) {
    const warnings = next.detail ? [next.detail] : next.warnings;
    drawMap(site, { warnings, key, toneOf: tonesOf(next.subjects, key), areaCells: next.catalogue.area_cells });
  }
  setText($("#showing"), next.detail
    ? `Showing only ${phrases(next.detail.alert, nameOf(next.detail))}.`
    : `${ended && `${ended} has ended. `}Showing each cell's worst state over all warnings.`);
  $("#show-all").hidden = !next.detail;
  $("main").hidden = false;
  drawn = next;
}

function explain(error) {
  if (error.status === 401) return ["The gateway refuses the token", "Reload the page, and give the token as the password."];
  if (error instanceof Refusal) return ["Lost the gateway", error.message];
  if (error.name === "TimeoutError") return ["Lost the gateway", "It does not answer in time."];
  if (error instanceof SyntaxError) return ["Lost the gateway", "Its answer cannot be read."];
  return ["Lost the gateway", "It cannot be reached."];
}

function drawContact(trouble) {
  document.body.classList.toggle("stale", Boolean(trouble));
  $("#lost").hidden = !trouble;
  if (trouble) {
    const [title, why] = trouble;
    setText($("#lost-title"), `${title}.`);
    setText($("#lost-detail"), `${why} ${heard ? `No news since ${time(heard)}: what is below may no longer be true.` : ""} Trying again.`);
  }
  setText($("#updated"), heard ? `${trouble ? "Stale since" : "Live ·"} ${time(heard)}` : "Not connected");
  const alarm = $("#overall.alarm #running-title")?.textContent;
  document.title = phrases(trouble?.[0], alarm, !trouble && $("#verdict").textContent, "cu-pwsgw");
}

// refresh returns what went wrong, if anything did.
async function refresh(key) {
  let next;
  try {
    next = await poll(key);
  } catch (error) {
    return explain(error);
  }
  try {
    draw(next);
  } catch (error) {
    console.error(error);
    return ["The page cannot show the gateway's answer", "Reload the page."];
  }
  heard = new Date();
  return null;
}

function choose(key) {
  chosen = key === chosen ? null : key;
  ended = "";
  wake();
  // On a phone the grid is below the list, out of sight.
  if (chosen && $("#grid").offsetTop > $("#alerts").offsetTop) $("#grid").scrollIntoView();
}

// pollNow ends when a poll that begins after the call has been drawn, or has failed.
function pollNow() {
  wake();
  return new Promise((resolve) => waiting.push(resolve));
}

onCards({ choose, point: pickOut, begin, refresh: pollNow });
onDraft({ show: (cells) => offerPicking(cells, toggle), refresh: pollNow });
onRole(() => drawn.subjects && drawCards(drawn.subjects, drawn.detail && keyOf(drawn.detail)));
// The second click of a double one may land on a control that the first has brought up.
document.addEventListener("click", (event) => {
  const isSecond = event.detail > 1 && event.target.closest(":is(#desk, #compose, #alerts) :is(button, #accept-field)");
  if (!isSecond) return;
  event.preventDefault();
  event.stopPropagation();
}, { capture: true });
$("#show-all").addEventListener("click", () => {
  $("#warnings [aria-pressed=true]")?.focus({ preventScroll: true }); // this button is about to go
  choose(null);
});
// Browsers slow the timers of a hidden tab.
document.addEventListener("visibilitychange", () => wake());

async function run() {
  for (;;) {
    const woken = new Promise((resolve) => (wake = resolve));
    const served = waiting.splice(0);
    drawContact(await refresh(chosen));
    for (const resolve of served) resolve();
    await Promise.race([woken, new Promise((resolve) => setTimeout(resolve, PERIOD_MS))]);
  }
}

run();
