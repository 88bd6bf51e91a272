// The fields in which a draft is written: its area first, and then its kind, its texts and its duration.

import { hasPlace, togglePlace } from "./draft.js";
import { $, button, clone, element, fold, printable, reconcile, setAttribute, setText } from "./view.js";

const MAX_OFFERED = 50; // names in the list under the area's field
const MAX_TOGGLES = 12; // on a site with no more areas than this, each has a button
const PREFIXES = { tais: "TAI ", emergency_areas: "Emergency area " };

let catalogue = null;
let draft = null;
let changed = () => {};

const option = (value, text = value) => Object.assign(element("option"), { value, textContent: printable(text) });

export function preparedAlerts({ prepared, kinds }, real) {
  const isReal = (p) => !kinds.find((kind) => kind.name === p.kind)?.test;
  return prepared.filter((p) => isReal(p) === real);
}

// onEdit sets the listener that is told of each edit, and of whether more typing is likely to follow.
export function onEdit(listener) {
  changed = listener;
}

export function fillForm(nextDraft, nextCatalogue) {
  draft = nextDraft;
  catalogue = nextCatalogue;
  const others = preparedAlerts(catalogue, draft.real).map((p) => option(p.name));
  $("#instead").replaceChildren(option("", "The texts below"), ...others);
  $("#instead").value = draft.prepared ?? "";
  $("#instead-field").hidden = !draft.alert || !others.length;
  offerKinds();
  const keepsTexts = draft.purpose === "correct" && draft.alert.texts;
  $("#texts").replaceChildren();
  for (const text of keepsTexts || [{}]) addText(text);
  $("#area").value = "";
  $("#duration").value = "";
  $("#fields").hidden = draft.purpose === "resume";
  $("#as-it-was").hidden = draft.purpose !== "resume";
  offerAreas();
}

function offerKinds() {
  const titleOf = (kind) => (kind.caveat ? `${kind.title} (${kind.caveat})` : kind.title);
  const kinds = catalogue.kinds.filter((kind) => !kind.test === draft.real);
  const options = kinds.map((kind) => option(kind.name, titleOf(kind)));
  if (draft.real) options.unshift(option("", draft.alert ? "As before" : "Choose a kind"));
  $("#kind").replaceChildren(...options);
}

function addText({ language = "", text = "" }) {
  const row = clone("text-row");
  $("input", row).value = language;
  $("textarea", row).value = text;
  $("#texts").append(row);
  return row;
}

export function readForm() {
  const readText = (row) => ({ language: $("input", row).value.trim(), text: $("textarea", row).value.trim() });
  const kind = hasKindField() ? $("#kind").value : "";
  return {
    kind: kind || undefined,
    texts: [...$("#texts").children].map(readText),
    duration: $("#duration").value.trim() || undefined,
  };
}

const hasKindField = () => !draft.prepared && ["new", "all-clear"].includes(draft.purpose);

// hasLooseName reports whether a name has been typed, and is not yet part of the draft.
export const hasLooseName = () => $("#area").value.trim() !== "";

export function drawForm() {
  $("#kind-field").hidden = !hasKindField();
  $("#texts-field").hidden = Boolean(draft.prepared);
  drawPlaces();
  const prepared = catalogue.prepared.find((p) => p.name === draft.prepared);
  const usual = draft.alert ? "As before" : "5m";
  $("#duration").placeholder = prepared?.duration?.replace(/(?<=[hm])0[ms]/g, "") ?? usual;
  setText($("#unchosen"), printable(hintOf(prepared)));
}

function hintOf(prepared) {
  if (hasLooseName()) return "Press Enter to add this name.";
  if (draft.places.length) return "";
  if (draft.alert) return `With none chosen, it stays in: ${draft.alert.place?.join(", ") ?? "its cells"}.`;
  return `With none chosen, it goes to ${prepared?.areas?.join(", ") ?? "every cell"}.`;
}

// An area's button stays where it is when it is pressed. Any other place gets a button that removes it.
function drawPlaces() {
  const areas = Object.keys(catalogue.area_cells ?? {});
  const toggles = areas.length <= MAX_TOGGLES ? areas : [];
  const placeOf = (name) => ({ field: "areas", value: name });
  const createToggle = (name) => button(name, () => toggle(placeOf(name)));
  reconcile($("#toggles"), toggles, (name) => name, createToggle, (node, name) => {
    setAttribute(node, "aria-pressed", hasPlace(draft, placeOf(name)));
  });
  const labelOf = ({ field, value }) => `${PREFIXES[field] ?? ""}${value}`;
  const createChip = (place) => button(`${labelOf(place)} ×`, () => {
    toggle(place);
    $("#area").focus();
  });
  const others = draft.places.filter((place) => !toggles.includes(place.value));
  reconcile($("#chosen"), others, labelOf, createChip, (chip) => {
    setAttribute(chip, "aria-label", `Remove ${chip.key}`);
  });
}

// toggle adds a place to the draft's area, or takes it out.
export function toggle(place) {
  togglePlace(draft, place);
  changed({ typing: false });
}

function offerAreas() {
  const typed = fold($("#area").value);
  const names = catalogue.areas.filter((name) => fold(name).includes(typed));
  $("#areas").replaceChildren(...names.slice(0, MAX_OFFERED).map((name) => option(name)));
}

// takeArea adds an unknown name too, since the gateway then answers with the nearest ones.
function takeArea() {
  const typed = $("#area").value.trim();
  const value = catalogue.areas.find((known) => fold(known) === fold(typed)) ?? typed;
  const place = { field: "areas", value };
  $("#area").value = "";
  offerAreas();
  if (typed && !hasPlace(draft, place)) togglePlace(draft, place);
  changed({ typing: false });
}

$("#add-language").addEventListener("click", () => $("input", addText({})).focus());
$("#fields").addEventListener("input", ({ target, inputType = "insertReplacementText" }) => {
  const pickedFromList = target === $("#area") && inputType === "insertReplacementText";
  if (pickedFromList) return takeArea();
  if (target === $("#area")) offerAreas();
  if (target === $("#instead")) draft.prepared = target.value || undefined;
  changed({ typing: true });
});
$("#area").addEventListener("keydown", ({ key, isComposing, repeat }) => {
  if (key !== "Enter" || isComposing || repeat) return;
  if (hasLooseName()) takeArea();
  else if (draft.real) $("#confirm").focus();
});
