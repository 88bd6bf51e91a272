// The map: each cell's coverage in the colour of what it broadcasts, and the shapes of warnings. It is
// a canvas, since a site has up to 16,384 cells, and has no background, since it loads nothing.

import { areaAt, areaLabels, layOut, paintLabel, troubleLabels } from "./labels.js";
import { $, STATES, label, named, number, phrases, plural, printable, setText } from "./view.js";

const METRES_PER_DEGREE = 111319;
const MARGIN = { x: 16, y: 36 }; // pixels; the key and the scale are above and below
const TAP = 6; // a pointer that moves fewer pixels than this has clicked

// A cell's tone is its state, except that a confirmed cell has the tone "real", "clear" or "test".
// The calm tones are painted in this order, so a real alert covers a test. Any other tone is trouble.
const CALM = {
  idle: { colour: "--muted", alpha: 0.1 },
  test: { colour: "--accent", alpha: 0.14 },
  sending: { colour: "--accent", alpha: 0.4 },
  clear: { colour: "--ok", alpha: 0.35 },
  real: { colour: "--on-air", alpha: 0.45 },
};
const TROUBLE_ALPHA = 0.45;
const FADED = 0.25; // of the cells outside the subject that is pointed at

const canvas = $("#map canvas");
let cells = []; // each with x and y in metres east and north of the origin
let areas = []; // their labels
let boxes = []; // the labels that were painted
let pointed = null; // the subject whose card is pointed at
let picking = null; // while an alert is being written: its cells, and what to tell of a click
let outlines = [];
let discs = [];
let unplaced = 0;
let view = null; // the middle, and pixels per metre; null while it follows what is shown
let subject = null;
let frame = 0;

// drawMap takes DUs as the grid shows them, and a function that gives the tone which a cell has once it confirms.
// The view is fitted anew when the key changes.
export function drawMap(dus, { warnings, key, toneOf, areaCells = {} }) {
  const all = dus.flatMap((du) => du.cells.map((cell) => ({ ...cell, du })));
  // The grid's order changes with the DUs' states, and the map's origin must not.
  const placed = all.filter((cell) => cell.coverage).sort((a, b) => a.du.id - b.du.id);
  $("#map").hidden = placed.length === 0;
  if (!placed.length) return;
  const middle = placed.reduce((sum, cell) => sum + cell.coverage.lat, 0) / placed.length;
  const east = METRES_PER_DEGREE * Math.max(0.01, Math.cos((middle * Math.PI) / 180));
  // Longitudes are counted from the first cell's, the shorter way round.
  const project = (lat, lon) => ({ x: ((((lon - placed[0].coverage.lon) % 360) + 540) % 360 - 180) * east, y: lat * METRES_PER_DEGREE });
  const disc = ({ lat, lon, radius }) => ({ ...project(lat, lon), radius });
  cells = placed.map((cell) => Object.assign(cell, disc(cell.coverage)));
  for (const cell of cells) {
    cell.meant = toneOf(cell.cell);
    cell.tone = cell.state === "confirmed" ? cell.meant : cell.state;
  }
  areas = areaLabels(areaCells, cells);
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

// pickOut lets the cells of one subject stand out. null ends that.
export function pickOut(next) {
  const known = next?.cells ? next : null;
  if (known === pointed) return;
  pointed = known;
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
  const across = (canvas.clientWidth - 2 * MARGIN.x) / (right - left);
  const down = (canvas.clientHeight - 2 * MARGIN.y) / (top - bottom);
  const scale = Math.min(across, down);
  return { x: (left + right) / 2, y: (bottom + top) / 2, scale };
}

const current = () => view ?? fitted();

// screenOf returns the function that gives a place's pixels.
function screenOf(v) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  return ({ x, y }) => [width / 2 + (x - v.x) * v.scale, height / 2 - (y - v.y) * v.scale];
}

const themed = (name) => getComputedStyle(canvas).getPropertyValue(name);

function colourOf(tone) {
  if (CALM[tone]) return themed(CALM[tone].colour);
  const mark = $(`#legend .mark[data-state="${CSS.escape(tone)}"]`);
  return mark ? getComputedStyle(mark).backgroundColor : "gray";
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
  const at = screenOf(v);
  paintCells(pen, at, v.scale);
  const ringed = picking?.chosen ?? pointed?.cells;
  pen.globalAlpha = 1;
  pen.strokeStyle = themed(picking ? "--accent" : "--text");
  for (const cell of cells.filter((c) => ringed?.has(c.cell))) {
    const r = Math.max(1.5, cell.radius * v.scale);
    pen.lineWidth = r > 8 ? 2 : 1;
    pen.beginPath();
    pen.arc(...at(cell), r, 0, 2 * Math.PI);
    pen.stroke();
  }
  pen.strokeStyle = themed("--accent");
  pen.lineWidth = 2.5;
  pen.setLineDash([8, 4]);
  for (const outline of outlines) pen.stroke(new Path2D(`M${outline.map(at).join(" ")}Z`));
  for (const disc of discs) {
    pen.beginPath();
    pen.arc(...at(disc), disc.radius * v.scale, 0, 2 * Math.PI);
    pen.stroke();
  }
  pen.setLineDash([]);
  paintLabels(pen, at);
  const unit = 10 ** Math.floor(Math.log10(120 / v.scale));
  const metres = unit * Math.floor(120 / v.scale / unit);
  $("#scale").style.width = `${metres * v.scale}px`;
  setText($("#scale"), metres < 1000 ? `${number(metres)} m` : `${number(metres / 1000)} km`);
}

function paintCells(pen, at, scale) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const byTone = Map.groupBy(cells, (cell) => cell.tone);
  for (const tone of new Set([...Object.keys(CALM), ...byTone.keys()])) {
    pen.fillStyle = colourOf(tone);
    for (const cell of byTone.get(tone) ?? []) {
      const [x, y] = at(cell);
      const r = cell.radius * scale;
      const inSight = x + r >= 0 && x - r <= width && y + r >= 0 && y - r <= height;
      if (inSight) paintCell(pen, x, y, r, cell);
    }
  }
}

function paintCell(pen, x, y, r, { cell, tone }) {
  const faded = pointed && !pointed.cells.has(cell);
  const strength = faded ? FADED : 1;
  pen.globalAlpha = strength * (CALM[tone]?.alpha ?? TROUBLE_ALPHA);
  if (r > 2) {
    pen.beginPath();
    pen.arc(x, y, r, 0, 2 * Math.PI);
    pen.fill();
  }
  const side = r > 8 ? 3 : 1.5;
  pen.globalAlpha = strength * (tone === "idle" ? 0.5 : 1);
  pen.fillRect(x - side / 2, y - side / 2, side, side);
}

// paintLabels first paints a cross on each cell in trouble.
function paintLabels(pen, at) {
  const size = [canvas.clientWidth, canvas.clientHeight];
  const inSight = (place) => at(place).every((pixel, axis) => pixel >= 0 && pixel <= size[axis]);
  const troubled = cells.filter((cell) => !CALM[cell.tone] && inSight(cell));
  const labels = [...areas.filter((area) => inSight(area.place)), ...troubleLabels(troubled)];
  pen.font = `600 12px ${getComputedStyle(canvas).fontFamily}`;
  pen.textAlign = "center";
  pen.textBaseline = "middle";
  boxes = layOut(labels, pen, at, canvas.clientWidth);
  paintCrosses(pen, troubled.map(at));
  for (const box of boxes) paintLabel(pen, box, coloursOf(box));
  canvas.setAttribute("aria-description", boxes.map(describe).join("; "));
}

const isAlarmed = (box) => box.area && box.cells.every((cell) => cell.meant === "real");
const describe = (box) => (isAlarmed(box) ? `${box.text}: real alert` : box.text);

function coloursOf(box) {
  if (!box.area) return { paper: themed("--text"), ink: themed("--panel") };
  if (isAlarmed(box)) return { paper: themed("--alarm"), ink: "#fff" };
  return { paper: themed("--panel"), ink: themed(picking ? "--accent" : "--text") };
}

function paintCrosses(pen, places) {
  const crosses = new Path2D(places.map(([x, y]) => `M${x - 4} ${y - 4}l8 8m0-8l-8 8`).join(""));
  for (const [colour, width] of [["--panel", 5], ["--text", 2]]) {
    pen.strokeStyle = themed(colour);
    pen.lineWidth = width;
    pen.stroke(crosses);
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
  const area = areaAt(boxes, event.offsetX, event.offsetY);
  const cell = cellAt(event);
  if (area) picking.toggle({ field: "areas", value: area });
  else if (cell) picking.toggle({ field: "cells", value: cell.cell });
}

// point names the cell under the pointer, or else says what the map shows.
function point(event) {
  const nearest = event && cellAt(event);
  setText($("#map-note"), printable(nearest ? noteOn(nearest) : generalNote()));
}

function noteOn({ cell, name, du, state }) {
  return phrases(named(cell, name), named(`DU ${du.id}`, du.configured_name), label(state), STATES[state]?.means);
}

function generalNote() {
  return phrases(
    picking && "Click the name of an area, or a cell, to add or remove it",
    pointed && `Ringed: ${pointed.name}, ${pointed.place}`,
    outlines.length + discs.length && "Dashed: the shapes of warnings",
    unplaced && `${plural(unplaced, "cell")} not drawn, for lack of a coverage`,
  );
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
// While an area is being picked, a double click picks once, and does not move the map.
canvas.addEventListener("click", (event) => {
  const isPick = picking && travelled < TAP && event.detail <= 1;
  if (isPick) pick(event);
});
canvas.addEventListener("dblclick", (event) => picking || move(0, 0, 2, fromMiddle(event)));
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
