// The labels of the map. An area's label has a place that depends on the site and the view alone, and never on
// the state of a cell. Labels of trouble take the room that is left.

import { label, named, printable } from "./view.js";

const MAX_TROUBLES = 24;
const ROW = 20; // pixels, the height of a label
const AREA_ROWS = [0, -1, 1, -2, 2];
const TROUBLE_ROWS = [1, -1, 2, -2, 3, -3];

const mean = (items, axis) => items.reduce((sum, item) => sum + item[axis], 0) / items.length;
const middleOf = (cells) => ({ x: mean(cells, "x"), y: mean(cells, "y") });

// areaLabels names each area that has a cell on the map, the largest first.
export function areaLabels(areaCells, cells) {
  const byIdentity = new Map(cells.map((cell) => [cell.cell, cell]));
  const onMap = (identities) => identities.map((identity) => byIdentity.get(identity)).filter(Boolean);
  return Object.entries(areaCells)
    .map(([area, identities]) => ({ area, text: area, cells: onMap(identities) }))
    .filter((area) => area.cells.length)
    .sort((a, b) => b.cells.length - a.cells.length)
    .map((area) => ({ ...area, place: middleOf(area.cells), rows: AREA_ROWS }));
}

// troubleLabels names each of the cells, or once for all its cells a DU that is down.
export function troubleLabels(cells) {
  const groups = Map.groupBy(cells, (cell) => (cell.du.up ? cell : cell.du));
  return [...groups.values()].slice(0, MAX_TROUBLES).map((group) => {
    const [cell] = group;
    const ofCell = `${cell.name ?? cell.cell.split("/")[1]}: ${label(cell.state)}`;
    const ofDU = `${named(`DU ${cell.du.id}`, cell.du.configured_name)}: down`;
    return { text: cell.du.up ? ofCell : ofDU, place: middleOf(group), rows: TROUBLE_ROWS };
  });
}

// layOut gives labels their boxes in pixels, in the order given. It leaves out those that find no room.
export function layOut(labels, pen, at, width) {
  const boxes = [];
  for (const own of labels) {
    const text = printable(own.text);
    const half = pen.measureText(text).width / 2 + 5;
    const [wantedX, wantedY] = at(own.place);
    const x = Math.max(half, Math.min(width - half, wantedX));
    const overlaps = (other, y) => Math.abs(other.x - x) < other.half + half && Math.abs(other.y - y) <= ROW;
    const isFree = (y) => !boxes.some((other) => overlaps(other, y));
    const y = own.rows.map((row) => wantedY + row * (ROW + 2)).find(isFree);
    if (y !== undefined) boxes.push({ ...own, text, x, y, half });
  }
  return boxes;
}

export function paintLabel(pen, { text, x, y, half }, { paper, ink }) {
  pen.globalAlpha = 0.92;
  pen.fillStyle = paper;
  pen.fillRect(x - half, y - ROW / 2, 2 * half, ROW);
  pen.globalAlpha = 1;
  pen.fillStyle = ink;
  pen.fillText(text, x, y);
}

export function areaAt(boxes, x, y) {
  const isHit = (box) => box.area && Math.abs(box.x - x) <= box.half && Math.abs(box.y - y) <= ROW / 2 + 2;
  return boxes.find(isHit)?.area;
}
