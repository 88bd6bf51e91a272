// The polling loop, and what the page says when it fails.

import { reader, Refusal } from "./api.js";
import { begin, learnCatalogue, onDraft, toggle } from "./compose.js";
import { drawGrid } from "./grid.js";
import { learnNames } from "./history.js";
import { drawMap, offerPicking } from "./map.js";
import { stop } from "./outcome.js";
import { drawOverview } from "./overview.js";
import { offerSignIn, onRole } from "./session.js";
import { $, setText, time } from "./view.js";
import { drawWarnings, keyOf, nameOf, onCard } from "./warnings.js";

const PERIOD_MS = 2000;
const SETTINGS_MS = 15000; // they change only with a reload

const read = { status: reader(), warnings: reader(), detail: reader(), catalogue: reader(), access: reader() };
let chosen = null; // the key of the warning that the operator wants in the grid
let ended = ""; // the name of a chosen warning that has gone
let drawn = {};
let site = [];
let settings = { at: 0 };
let heard = null; // when the last whole poll was answered
let wake = () => {};

async function poll(key) {
  const status = await read.status("status");
  const warnings = await read.warnings("warnings?cells=false");
  if (Date.now() - settings.at > SETTINGS_MS) settings = { catalogue: await read.catalogue("catalogue"), access: await read.access("access"), at: Date.now() };
  let detail = null;
  if (warnings.some((warning) => keyOf(warning) === key)) {
    try {
      detail = await read.detail(`warnings/${key}`);
    } catch (error) {
      if (error.status !== 404) throw error; // else it has ended since the list was read
    }
  }
  if (key && key === chosen && !detail) {
    const warning = drawn.warnings.find((w) => keyOf(w) === key);
    ended = warning ? nameOf(warning) : "The chosen warning";
    chosen = null;
  }
  return { ...settings, status, warnings, detail, day: new Date().toDateString() };
}

function draw(next) {
  // A time gains its date at midnight, so a new day changes everything.
  const changed = (...parts) => [...parts, "day"].some((part) => next[part] !== drawn[part]);
  if (changed("status")) drawOverview(next.status);
  if (changed("access")) offerSignIn(next.access);
  if (changed("catalogue")) learnCatalogue(next.catalogue);
  if (changed("status")) learnNames(next.status);
  if (changed("warnings", "detail")) drawWarnings(next.warnings, next.detail && keyOf(next.detail));
  if (changed("status", "detail")) site = drawGrid(next.status, next.detail);
  if (changed("status", "warnings", "detail", "catalogue")) drawMap(site, next.detail ? [next.detail] : next.warnings, next.detail && keyOf(next.detail), next.catalogue.area_cells);
  setText($("#showing"), next.detail
    ? `Showing only ${nameOf(next.detail)}.`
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
  document.title = `${trouble ? trouble[0] : $("#verdict").textContent} · cu-pwsgw`;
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
  if (chosen && $("#grid").offsetTop > $("#side").offsetTop) $("#grid").scrollIntoView();
}

onCard({ choose, correct: begin, stop: (name) => stop(name).then(() => wake()) });
onDraft((cells) => {
  offerPicking(cells, toggle);
  if (!cells) wake();
});
onRole(() => drawn.warnings && drawWarnings(drawn.warnings, drawn.detail && keyOf(drawn.detail)));
$("#show-all").addEventListener("click", () => {
  $("#warnings [aria-pressed=true]")?.focus({ preventScroll: true }); // this button is about to go
  choose(null);
});
// Browsers slow the timers of a hidden tab.
document.addEventListener("visibilitychange", () => wake());

async function run() {
  for (;;) {
    const woken = new Promise((resolve) => (wake = resolve));
    drawContact(await refresh(chosen));
    await Promise.race([woken, new Promise((resolve) => setTimeout(resolve, PERIOD_MS))]);
  }
}

run();
