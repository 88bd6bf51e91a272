// Writing an alert, or a correction, and confirming it. Nothing is sent but what the dry run shows.

import { cellsOf, drawPreview, reportSent, stop, writesOf } from "./outcome.js";
import { ask, may, onRole } from "./session.js";
import { $, clone, element, plural, printable, reconcile, setText } from "./view.js";

const TYPING_MS = 250;
const REFRESH_MS = 5000; // cells fail and return while a person thinks
const MAX_OFFERED = 50;

let catalogue = { areas: [], prepared: [], kinds: [] };
let draft = null; // {real, update, prepared, names, cells}; null while nothing is being written
let previewed = null; // {body, phrase, id} of the latest dry run
let running = null;
let timer = null;
let sending = false;
let told = () => {};

const fold = (text) => text.trim().replace(/\s+/g, " ").normalize().toLowerCase();
const isReal = (kind) => !catalogue.kinds.find((k) => k.name === kind)?.test;
const button = (text, click) => Object.assign(element("button"), { type: "button", textContent: printable(text), onclick: click });
const option = (value, text = value) => Object.assign(element("option"), { value, textContent: printable(text) });

// onDraft sets the listener that is given the cells of each preview. It is given null when the form closes, and after an undo.
export const onDraft = (listener) => (told = listener);

export function learnCatalogue(next) {
  catalogue = next;
  drawChoices();
}

function drawChoices() {
  $("#send").hidden = !may(false) || Boolean(draft);
  $("#compose").hidden = !draft;
  for (const [zone, real] of [[$("#tests"), false], [$("#real-alerts"), true]]) {
    zone.hidden = !may(real);
    const prepared = catalogue.prepared.filter((p) => isReal(p.kind) === real);
    reconcile($(".prepared", zone), prepared, (p) => JSON.stringify(p), (p) => button(p.name, () => begin({ real, prepared: p })), () => {});
  }
}

// begin opens the form. A correction brings the name of its alert, with that alert's identifier and texts.
export function begin({ real, prepared, update, identifier, texts }) {
  real ||= catalogue.kinds.some((k) => k.identifier === identifier && !k.test); // in some countries, a test sounds ordinary phones
  draft = { real, update, prepared: prepared?.name, names: [...(prepared?.areas ?? [])], cells: [] };
  previewed = null;
  const what = real ? "REAL alert" : "test";
  $("#compose").className = real ? "panel real" : "panel";
  setText($("#compose-title"), printable(update ? `Correct the ${what} ${update}` : `Send a ${what}${prepared ? `: ${prepared.name}` : ""}`));
  setText($("#go"), update ? `Send the correction of ${update}` : `Send the ${what}`);
  const kinds = catalogue.kinds.filter((k) => !k.test === real).map((k) => option(k.name, k.caveat ? `${k.title} (${k.caveat})` : k.title));
  const others = catalogue.prepared.filter((p) => isReal(p.kind) === real).map((p) => option(p.name));
  $("#kind").replaceChildren(...(real ? [option("", "Choose a kind")] : []), ...kinds);
  $("#instead").replaceChildren(option("", "The texts below"), ...others);
  $("#kind-field").hidden = Boolean(update || prepared);
  $("#instead-field").hidden = !update || !others.length;
  $("#texts").replaceChildren();
  for (const text of texts ?? [{}]) addText(text);
  for (const field of ["#area", "#duration", "#confirm"]) $(field).value = "";
  $("#confirm-field").hidden = !real;
  $("#outcome").hidden = true;
  setText($("#send-fault"), "");
  drawChoices();
  offerAreas();
  changed(0);
  (prepared ? $(real ? "#confirm" : "#area") : update ? $("#texts textarea") : $("#kind")).focus();
}

function addText({ language = "", text = "" }) {
  const row = clone("text-row");
  [$("input", row).value, $("textarea", row).value] = [language, text];
  $("#texts").append(row);
  return row;
}

function close() {
  clearTimeout(timer);
  running?.abort();
  draft = previewed = null;
  drawChoices();
  told(null);
}

// bodyOf leaves out a text that is empty, which is how a language is dropped.
function bodyOf() {
  const texts = [...$("#texts").children].map((row) => ({ language: $("input", row).value.trim() || undefined, text: $("textarea", row).value.trim() })).filter((t) => t.text);
  return {
    real: draft.real, update: draft.update, prepared: draft.prepared,
    kind: $("#kind-field").hidden ? undefined : $("#kind").value,
    texts: draft.prepared || !texts.length ? undefined : texts,
    areas: draft.names.length ? draft.names : undefined, cells: draft.cells.length ? draft.cells : undefined,
    duration: $("#duration").value.trim() || undefined,
  };
}

// phraseOf names the area of a dry run, for a person to type.
function phraseOf(write) {
  const cells = new Set(cellsOf(write));
  const same = Object.entries(catalogue.area_cells ?? {}).find(([, own]) => own.length === cells.size && own.every((cell) => cells.has(cell)));
  if (write.area.all) return "everywhere";
  if (draft.names.length && draft.names.length <= 2 && !draft.cells.length) return draft.names.join(" and ");
  return same?.[0] ?? plural(cells.size, "cell");
}

const current = () => (previewed?.body === JSON.stringify(bodyOf()) && !$("#area").value.trim() ? previewed : null);
const confirmed = () => !draft.real || fold($("#confirm").value) === fold(previewed.phrase);

function drawForm() {
  $("#texts-field").hidden = Boolean(draft.prepared);
  reconcile($("#chosen"), [...draft.names, ...draft.cells], (name) => name, (name) => button(`${name} ×`, () => {
    toggle(draft.names.includes(name) ? { name } : { cell: name });
    $("#area").focus();
  }), (chip) => chip.setAttribute("aria-label", `Remove ${chip.key}`));
  const prepared = catalogue.prepared.find((p) => p.name === draft.prepared);
  $("#duration").placeholder = prepared?.duration?.replace(/(?<=[hm])0[ms]/g, "") ?? (draft.update ? "As before" : "5m");
  const usual = draft.update ? "Where it went before." : prepared?.areas?.join(", ") ?? "Every cell.";
  setText($("#unchosen"), $("#area").value.trim() ? "Press Enter to add this name." : draft.names.length + draft.cells.length ? "" : printable(usual));
  setText($("#phrase"), printable(previewed?.phrase ?? "…"));
  $("#preview").classList.toggle("outdated", !current());
  $("#go").setAttribute("aria-disabled", sending || !current() || !confirmed());
}

function changed(delay = TYPING_MS) {
  clearTimeout(timer);
  running?.abort();
  timer = setTimeout(preview, delay);
  drawForm();
}

async function preview() {
  const { signal } = (running = new AbortController());
  const body = bodyOf();
  try {
    if (body.kind === "") throw Object.assign(new Error("Choose a kind."), { status: 400 });
    const answer = await ask("POST", "alerts", { ...body, dry_run: true }, signal);
    if (signal.aborted) return;
    // The identity lasts as long as the request stays the same, so that a retry sends nothing twice.
    const id = previewed?.body === JSON.stringify(body) ? previewed.id : crypto.getRandomValues(new Uint32Array(4)).join("-");
    previewed = { body: JSON.stringify(body), phrase: phraseOf(writesOf(answer)[0]), id };
    drawPreview(answer);
    told(new Set(cellsOf(writesOf(answer)[0])));
  } catch (error) {
    if (signal.aborted) return;
    if (error.status) previewed = null;
    drawPreview(null, error.status ? error.message : "The gateway does not answer.");
    told(new Set());
  }
  timer = setTimeout(preview, REFRESH_MS);
  drawForm();
}

async function send() {
  if (sending || !draft) return;
  if (!current() || !confirmed()) {
    setText($("#send-fault"), current() ? `Nothing is sent until you type “${printable(previewed.phrase)}”.` : "Nothing is sent until the preview shows it.");
    return;
  }
  const own = draft;
  sending = true;
  setText($("#send-fault"), "Sending…");
  drawForm();
  try {
    const answer = await ask("POST", "alerts", { ...bodyOf(), request_id: previewed.id });
    if (draft === own) close();
    reportSent(answer);
  } catch (error) {
    const unknown = !error.status || error.status >= 500;
    setText($("#send-fault"), unknown ? "No answer, so it may or may not have gone out. Send it again: that sounds no phone twice." : printable(`It is not sent: ${error.message}`));
  }
  sending = false;
  if (draft) drawForm();
}

// toggle adds a name or a cell to the draft's area, or takes it out.
export function toggle({ name, cell }) {
  const [list, entry] = name ? [draft.names, name] : [draft.cells, cell];
  if (list.includes(entry)) list.splice(list.indexOf(entry), 1);
  else list.push(entry);
  changed(0);
}

function offerAreas() {
  const typed = fold($("#area").value);
  $("#areas").replaceChildren(...catalogue.areas.filter((name) => fold(name).includes(typed)).slice(0, MAX_OFFERED).map((name) => option(name)));
}

// takeArea adds the typed name to the draft. It adds an unknown name too, since the gateway then answers with the nearest ones.
function takeArea() {
  const typed = $("#area").value.trim();
  const name = catalogue.areas.find((known) => fold(known) === fold(typed)) ?? typed;
  $("#area").value = "";
  if (typed && !draft.names.includes(name)) toggle({ name });
  else drawForm();
}

$("#write-test").addEventListener("click", () => begin({ real: false }));
$("#write-real").addEventListener("click", () => begin({ real: true }));
$("#add-language").addEventListener("click", () => $("input", addText({})).focus());
$("#compose").addEventListener("input", (event) => {
  const { target } = event;
  setText($("#send-fault"), "");
  if (target === $("#instead")) draft.prepared = target.value || undefined;
  if (target === $("#area")) offerAreas();
  if (target === $("#area") && (event.inputType ?? "insertReplacementText") === "insertReplacementText") takeArea(); // it was picked from the list
  else if (target === $("#area") || target === $("#confirm")) drawForm();
  else changed();
});
$("#compose").addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || event.isComposing) return;
  if (event.target === $("#area")) takeArea();
  if (event.target === $("#confirm") && !event.repeat) send();
});
// The second click of a double one may land on a button that has just appeared.
const once = (act) => (event) => event.detail <= 1 && act();
$("#go").addEventListener("click", once(send));
$("#undo").addEventListener("click", once(() => stop($("#undo").value).then(() => told(null))));
$("#discard").addEventListener("click", () => {
  close();
  $("#send-title").focus();
});
onRole(() => {
  close();
  $("#outcome").hidden = true;
  if (may(false)) $("#send-title").focus();
});
