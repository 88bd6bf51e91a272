// The overall state and the AMFs.

import { $, clone, drawLink, drawList, number, phrases, plural, printable, reconcile, setAttribute, setText, time } from "./view.js";

export function drawOverview(status) {
  const problems = status.problems ?? [];
  const amfs = status.amfs ?? [];
  const dus = status.dus ?? [];
  const cells = dus.flatMap((du) => du.cells ?? []);

  const texts = problems.map((problem) => printable(problem.text));

  let [level, verdict] = ["ok", "No problems"];
  if (!status.ready) [level, verdict] = ["bad", `Not ready: ${amfs.length ? "an AMF and a DU" : "a DU"} must be up`];
  else if (status.cells_lacking_alert) [level, verdict] = ["bad", `A real warning may be missing in ${plural(status.cells_lacking_alert, "cell")}`];
  else if (texts.length) [level, verdict] = ["warn", `Running, with ${plural(texts.length, "problem")}`];
  setAttribute($("#overall"), "data-level", level);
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
