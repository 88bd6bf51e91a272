// What the page tells of: each alert with all its warnings, and each warning that no alert carries.
//
// A subject is in one of three phases:
//   running  It should be on air.
//   ended    It has been stopped or has run out. It may still be owed a cancel.
//   gone     The gateway lists it no longer, and its card waits for the pointer to leave.

import { cellsIn, plural } from "./view.js";

// keyOf is also the warning's path in the API. A Cancel-all has none.
export const keyOf = (w) => (w.cancel_all ? "cancel-all" : `${w.identifier}/${w.serial}`);
export const identityOf = (w) => (w.cancel_all ? "" : `${w.identifier}/0x${w.serial.toString(16).padStart(4, "0")}`);
export const nameOf = (w) => `${titleOf(w)} ${identityOf(w)}`;
export const totalOf = (w) => Object.values(w.cells).reduce((sum, n) => sum + n, 0);
export const isOwedCancel = (alert) => !alert.live && alert.verdict?.state === "not_done";
export const isRunningReal = (subject) => subject.real && subject.phase === "running";

const titleOf = (w) => (w.additional_language ? `${w.kind} (additional language)` : w.kind);
const isCancelled = (w) => w.cells.cancel_owed === totalOf(w);

// subjectsOf returns the subjects in the order of their cards. No number of tests may push a real one out of sight.
export function subjectsOf(alerts, warnings) {
  const names = new Set(alerts.map((alert) => alert.alert));
  const byKey = new Map(warnings.map((w) => [keyOf(w), w]));
  const needsCard = (alert) => alert.live || alert.stopped || isOwedCancel(alert);
  const ofAlerts = alerts.filter(needsCard).map((alert) => ofAlert(alert, byKey));
  const ofWarnings = warnings.filter((w) => !names.has(w.alert)).map(ofWarning);
  return [...ofAlerts, ...ofWarnings].sort((a, b) => b.real - a.real || b.began - a.began);
}

function ofAlert(alert, warningsByKey) {
  const warnings = (alert.warnings ?? []).map((identity) => warningsByKey.get(keyOf(identity)));
  const places = alert.cells?.places ?? alert.place ?? [];
  return {
    key: alert.alert,
    alert,
    warnings: warnings.filter((w) => w?.alert === alert.alert),
    phase: alert.live ? "running" : "ended",
    real: !alert.test,
    began: Date.parse(alert.since),
    name: `${alert.alert} ${alert.title}`,
    place: places.join(", ") || plural(alert.cells?.count ?? 0, "cell"),
    cells: cellsIn(alert.cells),
  };
}

// The list of warnings only counts their cells, so such a subject does not know which they are.
function ofWarning(w) {
  return {
    key: keyOf(w),
    warnings: [w],
    phase: isCancelled(w) ? "ended" : "running",
    real: !w.test,
    began: Date.parse(w.since) || 0,
    name: w.cancel_all ? "Cancel of all warnings" : titleOf(w),
    place: plural(totalOf(w), "cell"),
    cells: null,
  };
}

// cellsOfDetail returns the cells that should have a warning, from the API's answer about that warning alone.
export function cellsOfDetail(detail) {
  const byState = (detail.dus ?? []).flatMap((du) => Object.entries(du.cells));
  return new Set(byState.filter(([state]) => state !== "cancel_owed").flatMap(([, cells]) => cells));
}
