// The DUs and their cells. Every cell is one element, and all share their
// listeners. The style sheet has the browser skip the DUs that are out of sight.

import { $, STATES, clone, drawLink, drawList, drawTally, element, label, named, number, phrases, plural, printable, reconcile, setAttribute, setText, statesIn, time } from "./view.js";

const MAX_NAMED = 96; // with more cells than this, only their marks fit
const MAX_BESIDE = 64; // with more cells than this, a DU gives them its whole width
const MAX_FEW = 12; // so many cells fit on one line in a compact row
const MAX_SPREAD = 12; // with more DUs than this in sight, healthy ones are compact
const CALM = new Set(["confirmed", "sending", "idle"]);

const grid = $("#dus");
let site = [];
let pinned = null; // the cell that was last focused or touched
let hovered = null;

// drawGrid shows the states of one warning, or without one those of the status. It
// returns the DUs as it shows them.
export function drawGrid(status, warning) {
  site = siteOf(status, warning).map((du) => ({ ...du, rank: rankOf(du) })).sort((a, b) => a.rank - b.rank || a.id - b.id);
  const counts = countStates(site.flatMap((du) => du.cells));
  drawTally($("#legend"), counts, statesIn(counts));
  reconcile(grid, site, (du) => du.id, () => clone("du"), drawDU);
  filter();
  return site;
}

// rankOf puts DUs that are down first, then those with other trouble, then the healthy.
const HEALTHY = 3;
function rankOf(du) {
  if (!du.up) return 0;
  if (du.cells.some((cell) => cell.failed || !CALM.has(cell.state))) return 1;
  return du.differences?.length ? 2 : HEALTHY;
}

// A failed cell keeps its state in a warning, and counts as failed too.
function countStates(cells) {
  const counts = {};
  for (const { state, failed } of cells) {
    counts[state] = (counts[state] ?? 0) + 1;
    if (failed && state !== "failed") counts.failed = (counts.failed ?? 0) + 1;
  }
  return counts;
}

function siteOf(status, warning) {
  const dus = new Map((status.dus ?? []).map((du) => [du.id, { ...du, cells: du.cells ?? [] }]));
  if (!warning) return [...dus.values()];
  for (const du of dus.values()) du.cells = du.cells.map((cell) => ({ ...cell, state: cell.failed ? "failed" : "idle" }));
  // A warning may name a cell or a DU that the status does not.
  for (const { id, cells: byState } of warning.dus ?? []) {
    const du = dus.get(id) ?? { id, up: false, cells: [] };
    const cells = new Map(du.cells.map((cell) => [cell.cell, cell]));
    for (const [state, names] of Object.entries(byState)) {
      for (const cell of names) cells.set(cell, { ...cells.get(cell), cell, state, concerned: true });
    }
    dus.set(id, { ...du, cells: [...cells.values()] });
  }
  return [...dus.values()];
}

function drawDU(row, du) {
  const signature = JSON.stringify(du) + new Date().toDateString();
  if (row.signature === signature) return;
  const counts = countStates(du.cells);
  const states = statesIn(counts).filter((state) => counts[state]);
  const differences = du.differences ?? [];
  Object.assign(row, { du, signature, troubled: du.rank < HEALTHY });

  row.classList.toggle("healthy", !row.troubled);
  row.classList.toggle("few", du.cells.length <= MAX_FEW);
  row.classList.toggle("large", du.cells.length > MAX_BESIDE);
  setText($(".id", row), `DU ${du.id}`);
  setText($(".name", row), printable(du.configured_name ?? du.name));
  drawLink($(".link", row), du.up);
  const outOfService = du.cells.filter((cell) => cell.out_of_service).length;
  setText($(".about", row), phrases(du.address, du.since && `since ${time(du.since)}`, du.configured === false && "not configured",
    du.repetition === "gateway" && "repeated by the gateway", !du.cells.length && "no cells", outOfService && `${plural(outOfService, "cell")} out of service`));
  drawTally($(".tally", row), counts, states);
  drawList($(".differences", row), differences.map(printable));
  setAttribute($(".cells", row), "aria-label", `Cells of DU ${du.id}`);
  reconcile($(".cells", row), du.cells, (cell) => cell.cell, createCell, drawCell);
}

function createCell() {
  const node = element("span", "cell");
  node.setAttribute("role", "option");
  return node;
}

const stateOf = (cell) => label(cell.state) + (cell.failed && cell.state !== "failed" ? ", failed" : "") + (cell.out_of_service ? ", out of service" : "") + (cell.missing ? ", not announced" : "");
const taisOf = (cell) => (cell.tais?.length ? `TAI ${cell.tais.join(", ")}` : "no TAI");
const afterPLMN = (name) => name.slice(name.indexOf("/") + 1);

function drawCell(node, cell) {
  node.cell = cell;
  const name = `${named(cell.cell, cell.name)}, ${stateOf(cell)}, ${taisOf(cell)}`;
  if (node.getAttribute("aria-label") === name) return;
  node.setAttribute("aria-label", name);
  node.setAttribute("data-state", cell.state);
  node.setAttribute("data-name", cell.name ?? afterPLMN(cell.cell));
  node.classList.toggle("failed", Boolean(cell.failed) && cell.state !== "failed");
}

// matcher understands "du 3", "tai 2", "001-01/2", and any part of a cell's
// identity or name, or of a DU's name or address.
function matcher(query) {
  const [, kind, text] = query.trim().toLowerCase().match(/^(?:(du|tai|tac|cell)(?:\s+|(?=\d)))?(.*)$/s);
  const isDU = (du) => [du.name, du.configured_name].some((name) => name?.toLowerCase().includes(text));
  const inTAI = (cell) => Boolean(cell.tais?.some((tai) => tai === text || Number(afterPLMN(tai)) === Number(text)));
  const isCell = (cell) => cell.cell.includes(text) || Boolean(cell.name?.toLowerCase().includes(text));
  const never = () => false;
  if (!text) return { du: () => true, cell: never };
  if (kind === "du") return { du: (du) => (/^\d+$/.test(text) ? String(du.id) === text : isDU(du)), cell: never };
  if (kind) return { du: never, cell: kind === "cell" ? isCell : inTAI };
  // A short number is in nearly every identity, so it is taken for a DU or a TAC.
  if (/^\d{1,3}$/.test(text)) return { du: (du) => String(du.id) === text, cell: inTAI };
  return {
    du: (du) => String(du.id) === text || isDU(du) || Boolean(du.address?.includes(text)),
    cell: (cell) => isCell(cell) || inTAI(cell),
  };
}

function filter() {
  const matches = matcher($("#find").value);
  const onlyTrouble = $("#trouble").checked;
  let dus = 0;
  let cells = 0;
  for (const row of grid.children) {
    const whole = matches.du(row.du);
    const nodes = [...$(".cells", row).children];
    const shown = nodes.filter((node) => {
      const show = whole || matches.cell(node.cell);
      if (node.hidden === show) node.hidden = !show;
      return show;
    });
    row.toggleAttribute("hidden", (onlyTrouble && !row.troubled) || !(whole || shown.length));
    if (row.hidden) continue;
    dus++;
    cells += shown.length;
    if (!shown.includes(row.tabStop)) moveTabStop(row, shown[0]);
  }
  grid.classList.toggle("named", cells <= MAX_NAMED);
  grid.classList.toggle("compact", dus > MAX_SPREAD);
  const filtered = onlyTrouble || $("#find").value.trim();
  setText($("#found"), filtered ? `${number(dus)} of ${plural(site.length, "DU")}, ${plural(cells, "cell")}` : "");
  $("#no-dus").hidden = dus > 0;
  setText($("#no-dus"), site.length ? "No DU matches." : "No DU is known.");
  inspect();
}

// Tab goes from DU to DU, and the arrows from cell to cell.
function moveTabStop(row, node) {
  row.tabStop?.removeAttribute("tabindex");
  node?.setAttribute("tabindex", "0");
  row.tabStop = node;
}

function inspect() {
  const node = [hovered, pinned].find((n) => n?.isConnected && !n.closest("[hidden]"));
  const [cell, du] = [node?.cell, node?.closest(".du").du];
  $("#inspector").classList.toggle("active", Boolean(cell));
  setText($("#inspector"), cell
    ? `${phrases(`Cell ${named(cell.cell, cell.name)}`, named(`DU ${du.id}`, du.configured_name), taisOf(cell), cell.emergency_areas?.length && `emergency area ${cell.emergency_areas.join(", ")}`)}\n`
      + phrases(stateOf(cell), STATES[cell.state]?.means)
    : "Point at a cell, touch it, or use Tab and the arrow keys, for its identity, TAIs and state.\nA framed cell has also failed.");
}

function pin(node) {
  pinned?.removeAttribute("aria-selected");
  node?.setAttribute("aria-selected", "true");
  [pinned, hovered] = [node, null];
  inspect();
}

function focusCell(node) {
  const row = node.closest(".du");
  if (row.tabStop !== node) moveTabStop(row, node);
  node.focus();
  pin(node);
}

function neighbour(node, key) {
  const cells = [...node.parentNode.querySelectorAll(".cell:not([hidden])")];
  const at = cells.indexOf(node);
  const columns = getComputedStyle(node.parentNode).gridTemplateColumns.split(" ").length;
  const to = { ArrowLeft: at - 1, ArrowRight: at + 1, ArrowUp: at - columns, ArrowDown: at + columns, Home: 0, End: cells.length - 1 }[key];
  if (to === undefined) return null;
  if (cells[to]) return cells[to];
  const rows = [...grid.children].filter((row) => !row.hidden && row.tabStop);
  return rows[rows.indexOf(node.closest(".du")) + Math.sign(to)]?.tabStop ?? node;
}

grid.addEventListener("click", ({ target }) => (target.cell ? focusCell(target) : pin(null)));
grid.addEventListener("focusin", ({ target }) => target.cell && pin(target));
grid.addEventListener("keydown", (event) => {
  if (!event.target.cell || event.altKey || event.ctrlKey || event.metaKey) return;
  if (event.key === "Escape") pin(null);
  const next = neighbour(event.target, event.key);
  if (!next) return;
  event.preventDefault();
  focusCell(next);
});
grid.addEventListener("pointermove", ({ target }) => {
  if (target === hovered || target.matches(".cells")) return; // no flicker in the gaps
  hovered = target.cell ? target : null;
  inspect();
});
grid.addEventListener("pointerleave", () => {
  hovered = null;
  inspect();
});
$("#find").addEventListener("input", filter);
$("#trouble").addEventListener("change", filter);
