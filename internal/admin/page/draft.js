// A draft is an alert that is being written, as plain data. It has one of four purposes:
//   new        A new alert.
//   correct    Other texts, another area or another end for an alert.
//   all-clear  A correction whose text says that the danger is over.
//   resume     A stopped alert, sent again as it was.

const PLACE_FIELDS = ["areas", "cells", "tais", "emergency_areas"];

const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);
const textsIn = (rows) => rows.filter((row) => row.text).map(({ language, text }) => [language || "", text]);

// isAllClear knows the prepared all-clear by its name.
export const isAllClear = (name = "") => /all[-_ ]?clear/i.test(name);

// newDraft takes a prepared alert from the catalogue, or the alert that the draft is about, or neither.
export function newDraft({ purpose, real, prepared, alert }) {
  const area = alert ? alert.area : { areas: prepared?.areas };
  const places = placesIn(area);
  return { purpose, real, alert, prepared: prepared?.name, places, replacing: null };
}

// A place is one entry of a request's area: its field, and its value.
function placesIn(area = {}) {
  return PLACE_FIELDS.flatMap((field) => (area[field] ?? []).map((value) => ({ field, value })));
}

export const hasPlace = (draft, place) => draft.places.some((other) => same(other, place));

// togglePlace also withdraws the choice to replace other alerts, which was made for the old area.
export function togglePlace(draft, place) {
  const others = draft.places.filter((other) => !same(other, place));
  draft.places = hasPlace(draft, place) ? others : [...others, place];
  draft.replacing = null;
}

// requestOf joins a draft and the fields of the form. A correction mentions only what it changes.
export function requestOf(draft, { kind, texts, duration }) {
  const { real, alert, prepared } = draft;
  if (draft.purpose === "resume") return { real, update: alert.alert, resume: true };
  const request = { real, update: alert?.alert, prepared, kind, duration, ...draft.replacing?.request };
  const written = textsIn(texts);
  const keepsTexts = alert && same(written, textsIn(alert.texts ?? []));
  if (!prepared && !keepsTexts && written.length) {
    request.texts = written.map(([language, text]) => ({ language: language || undefined, text }));
  }
  const former = placesIn(alert?.area);
  const keepsPlace = former.length === draft.places.length && former.every((place) => hasPlace(draft, place));
  if (keepsPlace) return request;
  for (const { field, value } of draft.places) {
    request[field] ??= [];
    request[field].push(value);
  }
  return request;
}

// oversightsIn names the languages whose old text a correction would keep, while it changes another. The form
// has filled those texts in, so the gateway cannot tell that nobody wrote them.
export function oversightsIn(draft, { texts = [] }) {
  const old = textsIn(draft.alert?.texts ?? []);
  const written = textsIn(texts);
  const kept = written.filter((text) => old.some((other) => same(other, text)));
  const rewrites = kept.length < Math.min(written.length, old.length);
  if (!rewrites) return [];
  return kept.map(([language]) => `the text in “${language}” stays as it was, although another changes`);
}

// replacementOf returns the offer to replace the real warnings that a dry run would leave on air in its cells,
// or null. One alert that is wholly covered is corrected, so that its report has the whole story.
export function replacementOf(draft, change, alerts) {
  const others = (change?.others ?? []).filter((other) => other.goes_on);
  if (draft.purpose !== "new" || !draft.real || !others.length) return null;
  const alertOf = (other) => alerts.find((alert) => alert.alert === other.alert);
  const nameOf = (other) => (alertOf(other) ? `${other.alert} (${alertOf(other).title})` : "the other warnings");
  const names = [...new Set(others.map(nameOf))];
  const isCovered = (other) => other.goes_on.count === alertOf(other)?.cells?.count;
  const what = names.join(", ");
  const namesArea = draft.places.length > 0; // a correction that names none would keep the other's area
  if (namesArea && names.length === 1 && others.every(isCovered)) {
    return { label: `Replace ${what}`, undo: `Let ${what} go on instead`, request: { update: others[0].alert } };
  }
  return { label: `Replace ${what} in these cells`, undo: `Let ${what} go on instead`, request: { replace: true } };
}
