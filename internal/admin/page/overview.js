// The top of the page, which says what is on air and what is wrong, and the AMFs.

import { isRunningReal } from "./subjects.js";
import {
  $, clone, drawLink, drawList, number, phrases, plural, printable, reconcile, sentence, setAttribute, setText, time,
} from "./view.js";

// drawRunning names each real alert that is running, with its place, and with its verdict if that is not good.
export function drawRunning(subjects) {
  const real = subjects.filter(isRunningReal);
  const tests = subjects.filter((subject) => !subject.real && subject.phase === "running");
  const some = `${plural(real.length, "real alert")} ${real.length === 1 ? "is" : "are"} running`;
  $("#overall").classList.toggle("alarm", real.length > 0);
  setText($("#running-title"), real.length ? some : "No real alert is running");
  setText($("#running-tests"), tests.length ? `${plural(tests.length, "test")} running` : "");
  reconcile($("#running-list"), real, (subject) => subject.key, () => clone("running-item"), (item, subject) => {
    const verdict = subject.alert?.verdict;
    setText($(".what", item), printable(`${subject.name}: ${subject.place}`));
    setText($(".lack", item), verdict?.state === "done" ? "" : sentence(verdict?.text));
  });
}

export function drawOverview(status) {
  const problems = status.problems ?? [];
  const amfs = status.amfs ?? [];
  const dus = status.dus ?? [];
  const cells = dus.flatMap((du) => du.cells ?? []);

  const texts = problems.map((problem) => sentence(problem.text));

  let [level, verdict] = ["ok", "No problems"];
  if (!status.ready) [level, verdict] = ["bad", `Not ready: ${amfs.length ? "an AMF and a DU" : "a DU"} must be up`];
  else if (status.cells_lacking_alert) [level, verdict] = ["bad", `A real warning may be missing in ${plural(status.cells_lacking_alert, "cell")}`];
  else if (texts.length) [level, verdict] = ["warn", `Running, with ${plural(texts.length, "problem")}`];
  setAttribute($("#health"), "data-level", level);
  setText($("#verdict"), verdict);
  drawList($("#problems"), texts);

  const share = (items, good) => `${number(items.filter(good).length)} of ${number(items.length)}`;
  setText($("#site"), phrases(status.gnb && `gNB ${status.gnb}`, status.mode, status.transport, `started ${time(status.started)}`));
  setText($("#count-warnings"), number(status.warnings));
  setText($("#count-amfs"), amfs.length ? share(amfs, (amf) => amf.up) : "–");
  $("#no-amfs").hidden = amfs.length > 0;
  setText($("#count-dus"), share(dus, (du) => du.up));
  setText($("#count-cells"), share(cells, (cell) => !cell.failed));

  reconcile($("#amfs"), amfs, (amf) => amf.address, () => clone("amf"), (item, amf) => {
    setText($(".name", item), printable(amf.name || amf.address));
    drawLink($(".link", item), amf.up);
    setText($(".about", item), phrases(amf.name && amf.address, `since ${time(amf.since)}`));
    setText($(".error", item), printable(amf.error));
  });
}
