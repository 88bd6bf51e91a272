// The map: each cell's coverage in the colour of its state, and the shapes of warnings. It is
// a canvas, since a site has up to 16,384 cells, and has no background, since it loads nothing.

import { $, STATES, label, named, number, phrases, plural, printable, setText } from "./view.js";

const METRES_PER_DEGREE = 111319;
const MARGIN = 24; // pixels
const MAX_LABELS = 24; // of cells in trouble
const TAP = 6; // a pointer that moves fewer pixels than this has clicked
const CALM = ["idle", "confirmed", "sending"]; // these are drawn first, and with no cross

const canvas = $("#map canvas");
let cells = []; // each with x and y in metres east and north of the origin
let areas = []; // each with its name, and the x and y of its middle
let labels = []; // those that were drawn, each with its box in pixels
let picking = null; // while an alert is being written: its cells, and what to tell of a click
let outlines = [];
let discs = [];
let unplaced = 0;
let view = null; // the middle, and pixels per metre; null while it follows what is shown
let subject = null;
let frame = 0;

// drawMap takes DUs as the grid shows them. The view is fitted anew when the key changes.
export function drawMap(dus, warnings, key, areaCells = {}) {
  const all = dus.flatMap((du) => du.cells.map((cell) => ({ ...cell, du })));
  const placed = all.filter((cell) => cell.coverage);
  $("#map").hidden = placed.length === 0;
  if (!placed.length) return;
  const middle = placed.reduce((sum, cell) => sum + cell.coverage.lat, 0) / placed.length;
  const east = METRES_PER_DEGREE * Math.max(0.01, Math.cos((middle * Math.PI) / 180));
  // Longitudes are counted from the first cell's, the shorter way round.
  const project = (lat, lon) => ({ x: ((((lon - placed[0].coverage.lon) % 360) + 540) % 360 - 180) * east, y: lat * METRES_PER_DEGREE });
  const disc = ({ lat, lon, radius }) => ({ ...project(lat, lon), radius });
  cells = placed.map((cell) => Object.assign(cell, disc(cell.coverage)));
  const byIdentity = new Map(cells.map((cell) => [cell.cell, cell]));
  areas = Object.entries(areaCells).map(([name, own]) => ({ name, own: own.map((cell) => byIdentity.get(cell)).filter(Boolean) }))
    .filter(({ own }) => own.length).sort((a, b) => b.own.length - a.own.length)
    .map(({ name, own }) => ({ name, x: own.reduce((sum, cell) => sum + cell.x, 0) / own.length, y: own.reduce((sum, cell) => sum + cell.y, 0) / own.length }));
  outlines = warnings.flatMap((w) => w.shapes?.polygons ?? []).map((polygon) => polygon.map(([lat, lon]) => project(lat, lon)));
  discs = warnings.flatMap((w) => w.shapes?.circles ?? []).map(disc);
  unplaced = all.length - placed.length;
  if (key !== subject) [view, subject] = [null, key];
  point(null);
  redraw();
}

// offerPicking marks the cells of an alert that is being written, and has clicks choose its area. null ends that.
export function offerPicking(chosen, toggle) {
  picking = chosen && { chosen, toggle };
  canvas.classList.toggle("picking", Boolean(picking));
  point(null);
  redraw();
}

// fitted shows the site, or what concerns the chosen warning.
function fitted() {
  const concerned = subject ? [...cells.filter((cell) => cell.concerned), ...outlines.flat(), ...discs] : [];
  let [left, right, bottom, top] = [Infinity, -Infinity, Infinity, -Infinity];
  for (const { x, y, radius = 1 } of concerned.length ? concerned : cells) {
    [left, right, bottom, top] = [Math.min(left, x - radius), Math.max(right, x + radius), Math.min(bottom, y - radius), Math.max(top, y + radius)];
  }
  const scale = Math.min((canvas.clientWidth - 2 * MARGIN) / (right - left), (canvas.clientHeight - 2 * MARGIN) / (top - bottom));
  return { x: (left + right) / 2, y: (bottom + top) / 2, scale };
}

const current = () => view ?? fitted();

// screenOf returns the function that gives a place's pixels.
function screenOf(v) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  return ({ x, y }) => [width / 2 + (x - v.x) * v.scale, height / 2 - (y - v.y) * v.scale];
}

function colourOf(state) {
  const page = getComputedStyle(canvas);
  const mark = $(`#legend .mark[data-state="${CSS.escape(state)}"]`);
  return page.getPropertyValue({ confirmed: "--ok", idle: "--muted" }[state] ?? "") || (mark ? getComputedStyle(mark).backgroundColor : "gray");
}

function redraw() {
  frame ||= requestAnimationFrame(() => {
    frame = 0;
    if (canvas.clientWidth && cells.length) paint();
  });
}

function paint() {
  const [width, height, v] = [canvas.clientWidth, canvas.clientHeight, current()];
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  const byState = Map.groupBy(cells, (cell) => cell.state);
  const at = screenOf(v);
  for (const state of new Set([...CALM, ...byState.keys()])) {
    pen.fillStyle = pen.strokeStyle = colourOf(state);
    for (const cell of byState.get(state) ?? []) {
      const [[x, y], r] = [at(cell), cell.radius * v.scale];
      if (x + r >= 0 && x - r <= width && y + r >= 0 && y - r <= height) paintCell(pen, x, y, r, state);
    }
  }
  Object.assign(pen, { globalAlpha: 1, lineWidth: 2.5, strokeStyle: getComputedStyle(canvas).getPropertyValue("--accent") });
  for (const cell of picking ? cells.filter((c) => picking.chosen.has(c.cell)) : []) {
    const r = Math.max(1.5, cell.radius * v.scale);
    pen.lineWidth = r > 8 ? 3 : 1;
    pen.beginPath();
    pen.arc(...at(cell), r, 0, 2 * Math.PI);
    pen.stroke();
  }
  pen.lineWidth = 2.5;
  pen.setLineDash([8, 4]);
  for (const outline of outlines) pen.stroke(new Path2D(`M${outline.map(at).join(" ")}Z`));
  for (const disc of discs) {
    pen.beginPath();
    pen.arc(...at(disc), disc.radius * v.scale, 0, 2 * Math.PI);
    pen.stroke();
  }
  paintLabels(pen, at);
  const unit = 10 ** Math.floor(Math.log10(120 / v.scale));
  const metres = unit * Math.floor(120 / v.scale / unit);
  $("#scale").style.width = `${metres * v.scale}px`;
  setText($("#scale"), metres < 1000 ? `${number(metres)} m` : `${number(metres / 1000)} km`);
}

// paintLabels names the cells in trouble and the areas, as far as they have room. Areas go first while one is being picked.
function paintLabels(pen, at) {
  const page = getComputedStyle(canvas);
  const inSight = (place) => at(place).every((pixel, axis) => pixel >= 0 && pixel <= [canvas.clientWidth, canvas.clientHeight][axis]);
  const troubled = cells.filter((cell) => !CALM.includes(cell.state) && inSight(cell)).slice(0, MAX_LABELS)
    .map((cell) => ({ place: cell, text: `${cell.name ?? cell.cell.split("/")[1]}: ${label(cell.state)}`, below: 18, ink: "--bad" }));
  const places = areas.filter(inSight).map((area) => ({ place: area, text: area.name, name: area.name, below: -20, ink: picking ? "--accent" : "--text" }));
  Object.assign(pen, { font: `600 12px ${page.fontFamily}`, textAlign: "center", textBaseline: "middle" });
  labels = [];
  for (const { place, text, name, below, ink } of picking ? [...places, ...troubled] : [...troubled, ...places]) {
    const half = pen.measureText(printable(text)).width / 2 + 5;
    const x = Math.max(half, Math.min(canvas.clientWidth - half, at(place)[0]));
    const isFree = (row) => !labels.some((other) => Math.abs(other.x - x) < other.half + half && Math.abs(other.y - row) < 22);
    const y = [below, -below, 2.2 * below].map((offset) => at(place)[1] + offset).find(isFree);
    if (y === undefined) continue;
    labels.push({ x, y, half, name, text });
    Object.assign(pen, { globalAlpha: 0.9, fillStyle: page.getPropertyValue("--panel") }).fillRect(x - half, y - 10, 2 * half, 20);
    Object.assign(pen, { globalAlpha: 1, fillStyle: page.getPropertyValue(ink) }).fillText(printable(text), x, y);
  }
  canvas.setAttribute("aria-description", labels.map(({ text }) => printable(text)).join("; "));
}

function paintCell(pen, x, y, r, state) {
  pen.globalAlpha = state === "idle" ? 0.12 : 0.25;
  if (r > 2) {
    pen.beginPath();
    pen.arc(x, y, r, 0, 2 * Math.PI);
    pen.fill();
  }
  pen.globalAlpha = state === "idle" ? 0.5 : 1;
  if (CALM.includes(state)) {
    const side = r > 8 ? 4 : 1.5;
    pen.fillRect(x - side / 2, y - side / 2, side, side);
  } else {
    pen.lineWidth = 2;
    pen.stroke(new Path2D(`M${x - 4} ${y - 4}l8 8m0-8l-8 8`));
  }
}

// cellAt returns the nearest of the cells under the pointer, or null.
function cellAt(event) {
  const v = current();
  const at = screenOf(v);
  let [nearest, least] = [null, Infinity];
  for (const cell of cells) {
    const [x, y] = at(cell);
    const distance = Math.hypot(x - event.offsetX, y - event.offsetY);
    if (distance < least && distance <= Math.max(TAP, cell.radius * v.scale)) [nearest, least] = [cell, distance];
  }
  return nearest;
}

function pick(event) {
  const area = labels.find(({ x, y, half, name }) => name && Math.abs(x - event.offsetX) <= half && Math.abs(y - event.offsetY) <= 14);
  const cell = area ? null : cellAt(event);
  if (area || cell) picking.toggle({ name: area?.name, cell: cell?.cell });
}

// point names the cell under the pointer.
function point(event) {
  const nearest = event && cellAt(event);
  setText($("#map-note"), printable(nearest
    ? phrases(named(nearest.cell, nearest.name), named(`DU ${nearest.du.id}`, nearest.du.configured_name), label(nearest.state), STATES[nearest.state]?.means)
    : phrases(picking && "Click the name of an area, or a cell, to add or remove it", outlines.length + discs.length && "Dashed: the shapes of warnings", unplaced && `${plural(unplaced, "cell")} not drawn, for lack of a coverage`)));
}

// move shifts the map by pixels, and zooms about a place that is given in pixels from the middle.
function move(dx, dy, factor = 1, [px, py] = [0, 0]) {
  const v = current();
  const scale = Math.min(5, Math.max(1e-5, v.scale * factor));
  view = { x: v.x + (px - dx) / v.scale - px / scale, y: v.y - (py - dy) / v.scale + py / scale, scale };
  redraw();
}

const fromMiddle = (event) => [event.offsetX - canvas.clientWidth / 2, event.offsetY - canvas.clientHeight / 2];

const pointers = new Map(); // those that are down, each with its latest event
let travelled = 0; // pixels, since the first of them went down

// drag moves the map with one pointer, and with two also zooms.
function drag(event) {
  const [before, other] = [pointers.get(event.pointerId), [...pointers.values()].find((p) => p.pointerId !== event.pointerId)];
  const apart = (p) => Math.max(1, Math.hypot(p.clientX - other.clientX, p.clientY - other.clientY));
  const [dx, dy] = [(event.clientX - before.clientX) / pointers.size, (event.clientY - before.clientY) / pointers.size];
  pointers.set(event.pointerId, event);
  travelled += other ? TAP : Math.hypot(dx, dy);
  move(dx, dy, other ? apart(event) / apart(before) : 1);
}

canvas.addEventListener("pointermove", (event) => (pointers.has(event.pointerId) ? drag(event) : point(event)));
canvas.addEventListener("pointerdown", (event) => {
  if (!pointers.size) travelled = 0;
  pointers.set(event.pointerId, event);
  point(event);
});
for (const type of ["pointerup", "pointercancel", "pointerleave"]) canvas.addEventListener(type, (event) => pointers.delete(event.pointerId));
canvas.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && point(null));
canvas.addEventListener("click", (event) => picking && travelled < TAP && pick(event));
canvas.addEventListener("dblclick", (event) => move(0, 0, 2, fromMiddle(event)));
canvas.addEventListener("wheel", (event) => {
  if (document.activeElement !== canvas && !event.ctrlKey) return; // the page scrolls
  event.preventDefault();
  move(0, 0, event.deltaY < 0 ? 1.25 : 0.8, fromMiddle(event));
});
canvas.addEventListener("keydown", (event) => {
  const step = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60], "+": [0, 0, 2], "-": [0, 0, 0.5] }[event.key];
  if (!step || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  move(...step);
});
$("#zoom-in").addEventListener("click", () => move(0, 0, 2));
$("#zoom-out").addEventListener("click", () => move(0, 0, 0.5));
$("#fit").addEventListener("click", () => {
  view = null;
  redraw();
});
new ResizeObserver(redraw).observe(canvas);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", redraw);
