// The step from a draft to a sent alert: its dry run, the questions about it, and the request.
// Nothing is sent but what the dry run shows.

import { isAllClear, newDraft, oversightsIn, replacementOf, requestOf } from "./draft.js";
import { drawForm, fillForm, hasLooseName, onEdit, preparedAlerts, readForm } from "./form.js";
import { reportSent } from "./outcome.js";
import { ask, may, onRole } from "./session.js";
import { drawPhones, drawSummary, drawVerdict, writesOf } from "./summary.js";
import { $, button, cellsIn, drawList, fold, plural, printable, reconcile, sentence, setText } from "./view.js";

const TYPING_MS = 250;
const REFRESH_MS = 5000; // cells fail and return while a person thinks

let catalogue = { areas: [], prepared: [], kinds: [] };
let alerts = [];
let draft = null; // null while nothing is being written
let previewed = null; // the latest dry run: {request, id, phrase, cautions, offer}
let accepted = ""; // the cautions that the person has ticked
let running = null;
let timer = null;
let sending = false;
let listeners = {};

// onDraft says who is shown the cells of each preview, or null when the form closes, and who reads the gateway anew.
export function onDraft({ show, refresh }) {
  listeners = { show, refresh };
}

export function learnCatalogue(next) {
  catalogue = next;
  drawChoices();
}

export function learnAlerts(next) {
  alerts = next;
}

function drawChoices() {
  $("#desk").hidden = !may(false);
  $("#compose").hidden = !draft;
  for (const [zone, real] of [[$("#tests"), false], [$("#real-alerts"), true]]) {
    const create = (prepared) => button(prepared.name, () => begin({ purpose: "new", real, prepared }));
    zone.hidden = !may(real);
    reconcile($(".prepared", zone), preparedAlerts(catalogue, real), (p) => JSON.stringify(p), create, () => {});
  }
}

// begin opens the form for one of the purposes of a draft.
export function begin({ purpose, real, prepared, alert }) {
  const allClear = preparedAlerts(catalogue, real).find((p) => isAllClear(p.name));
  draft = newDraft({ purpose, real, alert, prepared: purpose === "all-clear" ? allClear : prepared });
  previewed = null;
  accepted = "";
  const [title, action] = wordsOf(draft);
  $("#compose").classList.toggle("real", real);
  setText($("#compose-title"), printable(title));
  setText($("#go"), action);
  $("#confirm").value = "";
  $("#confirm-field").hidden = !real;
  fillForm(draft, catalogue);
  drawChoices();
  drawPreview({});
  for (const scrolled of ["#compose-body", "#fields"]) $(scrolled).scrollTop = 0;
  changed({ typing: false });
  const withoutFields = real ? "#confirm" : "#compose-title";
  $(purpose === "resume" ? withoutFields : "#area").focus({ preventScroll: true });
  $("#compose").scrollIntoView({ block: "nearest" });
}

// wordsOf returns the title of the form, and the label of its button.
function wordsOf({ purpose, real, prepared, alert }) {
  const what = real ? "REAL alert" : "test";
  if (purpose === "new") return [`Send a ${what}${prepared ? `: ${prepared}` : ""}`, `Send the ${what}`];
  const name = `${alert.alert} (${alert.title})`;
  if (purpose === "correct") return [`Correct the ${what} ${name}`, "Send the correction"];
  if (purpose === "all-clear") return [`Give the all-clear for ${name}`, "Send the all-clear"];
  return [`Send the ${what} ${name} again`, `Send ${alert.alert} again`];
}

function close() {
  clearTimeout(timer);
  running?.abort();
  draft = null;
  previewed = null;
  drawChoices();
  listeners.show(null);
}

const request = () => requestOf(draft, readForm());
const isPreviewed = () => previewed?.request === JSON.stringify(request()) && !hasLooseName();

// obstacle says why the draft cannot be sent yet, or returns "".
function obstacle() {
  if (!isPreviewed()) return "Nothing is sent until the preview shows it.";
  const unaccepted = previewed.cautions !== "" && previewed.cautions !== accepted;
  if (unaccepted) return "Nothing is sent until you tick that you mean it.";
  const unconfirmed = draft.real && fold($("#confirm").value) !== fold(previewed.phrase);
  return unconfirmed ? `Nothing is sent until you type “${previewed.phrase}”.` : "";
}

function drawStep() {
  drawForm();
  const offer = draft.replacing ?? previewed?.offer;
  $("#replace").hidden = !offer;
  setText($("#replace"), printable(draft.replacing ? offer.undo : offer?.label));
  $("#accept-field").hidden = !previewed?.cautions;
  $("#accept").checked = previewed?.cautions === accepted;
  $("#question").hidden = !offer && !previewed?.cautions;
  setText($("#phrase"), printable(previewed?.phrase ?? "…"));
  $("#compose").classList.toggle("outdated", !isPreviewed());
  $("#go").setAttribute("aria-disabled", sending || obstacle() !== "");
}

function changed({ typing }) {
  clearTimeout(timer);
  running?.abort();
  timer = setTimeout(preview, typing ? TYPING_MS : 0);
  setText($("#send-fault"), "");
  drawStep();
}

// lackOf says what a request needs before the gateway is asked about it, or returns "".
function lackOf({ kind, prepared, texts }) {
  if (prepared) return "";
  if (draft.purpose === "new" && !kind) return "Choose a kind.";
  return draft.purpose === "all-clear" && !texts ? "Write the text of the all-clear." : "";
}

async function preview() {
  running = new AbortController();
  const { signal } = running;
  const body = request();
  try {
    if (lackOf(body)) throw Object.assign(new Error(lackOf(body)), { status: 400 });
    const answer = await ask("POST", "alerts", { ...body, dry_run: true }, signal);
    if (signal.aborted) return;
    const cautions = [...(answer.cautions ?? []), ...oversightsIn(draft, body)];
    takePreview(JSON.stringify(body), { ...answer, cautions });
  } catch (error) {
    if (signal.aborted) return;
    const text = error.status ? error.message : "The gateway does not answer.";
    const verdict = { state: "not_done", text };
    drawVerdict($("#preview-verdict"), verdict);
    // Without an answer the last preview stands, so that a retry keeps its identity.
    if (error.status) {
      previewed = null;
      drawPreview({ verdict });
      listeners.show(new Set());
    }
  }
  timer = setTimeout(preview, REFRESH_MS);
  drawStep();
}

function takePreview(asked, answer) {
  const extents = (answer.change?.parts ?? []).flatMap((part) => [part.starts, part.stays]);
  const cells = new Set(extents.flatMap((extent) => [...cellsIn(extent)]));
  // The identity lasts as long as the request stays the same, so that a retry sends nothing twice.
  const id = previewed?.request === asked ? previewed.id : crypto.getRandomValues(new Uint32Array(4)).join("-");
  previewed = {
    request: asked,
    id,
    phrase: phraseOf(answer, cells),
    cautions: answer.cautions.join("\n"),
    offer: replacementOf(draft, answer.change, alerts),
  };
  drawPreview(answer);
  listeners.show(cells);
}

// phraseOf names the area of a dry run, for a person to type.
function phraseOf(answer, cells) {
  if (writesOf(answer).some((write) => write.area?.all)) return "everywhere";
  const names = draft.places.filter((place) => place.field === "areas").map((place) => place.value);
  const hasFewNames = names.length === draft.places.length && [1, 2].includes(names.length);
  if (hasFewNames) return names.join(" and ");
  const isSame = ([, own]) => own.length === cells.size && own.every((cell) => cells.has(cell));
  return Object.entries(catalogue.area_cells ?? {}).find(isSame)?.[0] ?? plural(cells.size, "cell");
}

function drawPreview(answer) {
  const cautions = answer.cautions ?? [];
  const notes = (answer.notes ?? []).filter((note) => !cautions.includes(note));
  drawSummary($("#preview"), { ...answer, notes });
  drawPhones($("#phones"), answer);
  drawList($("#cautions"), cautions.map(sentence));
  drawVerdict($("#preview-verdict"), answer.verdict);
}

async function send() {
  if (sending || !draft) return;
  setText($("#send-fault"), printable(obstacle() || "Sending…"));
  if (obstacle()) return;
  const own = draft;
  sending = true;
  // A dry run from now on would describe a second sending.
  clearTimeout(timer);
  running?.abort();
  drawStep();
  try {
    const answer = await ask("POST", "alerts", { ...request(), request_id: previewed.id });
    await listeners.refresh(); // so that the cards are in their places when the form uncovers them
    if (draft === own) close();
    reportSent(answer);
  } catch (error) {
    const unknown = !error.status || error.status >= 500;
    const retry = "No answer, so it may or may not have gone out. Send it again: that sounds no phone twice.";
    setText($("#send-fault"), unknown ? retry : sentence(`It is not sent: ${error.message}`));
    if (draft && !unknown) timer = setTimeout(preview, REFRESH_MS);
  }
  sending = false;
  if (draft) drawStep();
}

onEdit(changed);
onRole(() => {
  close();
  $("#outcome").hidden = true;
  if (may(false)) $("#send-title").focus();
});
$("#write-test").addEventListener("click", () => begin({ purpose: "new", real: false }));
$("#write-real").addEventListener("click", () => begin({ purpose: "new", real: true }));
$("#replace").addEventListener("click", () => {
  if (!draft.replacing && !isPreviewed()) return;
  draft.replacing = draft.replacing ? null : previewed.offer;
  changed({ typing: false });
});
$("#accept").addEventListener("change", ({ target }) => {
  accepted = target.checked ? previewed.cautions : "";
  setText($("#send-fault"), "");
  drawStep();
});
// On a narrow screen the preview is below the fields, and must be in sight of whoever confirms it.
$("#confirm").addEventListener("focus", () => {
  const body = $("#compose-body");
  body.scrollBy(0, $("#preview").getBoundingClientRect().top - body.getBoundingClientRect().top);
});
$("#confirm").addEventListener("input", () => {
  setText($("#send-fault"), "");
  drawStep();
});
$("#confirm").addEventListener("keydown", ({ key, isComposing, repeat }) => {
  if (key === "Enter" && !isComposing && !repeat) send();
});
$("#go").addEventListener("click", send);
$("#discard").addEventListener("click", () => {
  close();
  $("#send-title").focus();
});
