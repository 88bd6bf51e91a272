// The gateway's account of a request, in a dry run and afterwards. The page adds no judgement of its own.

import { $, clone, drawList, printable, reconcile, sentence, setAttribute, setText, time } from "./view.js";

export const writesOf = (answer) => [answer, ...(answer.further ?? [])].filter((entry) => entry.event === "write");

// drawSummary fills an element that has a headline, lines and notes.
export function drawSummary(root, answer) {
  const lines = [...(answer.summary?.lines ?? [])];
  const end = answer.ends ? time(answer.ends) : "it is stopped";
  if (writesOf(answer).length) lines.push({ label: "Until", text: end });
  setText($(".headline", root), sentence(answer.summary?.headline));
  reconcile($(".lines", root), lines, (_, i) => i, () => clone("line"), (row, line) => {
    setText($("dt", row), line.label);
    setText($("dd", row), sentence(line.text));
    row.classList.toggle("trouble", Boolean(line.trouble));
  });
  drawList($(".notes", root), (answer.notes ?? []).map(sentence));
}

export function drawVerdict(node, verdict) {
  setText(node, sentence(verdict?.text));
  setAttribute(node, "data-verdict", verdict?.state ?? "");
}

// drawPhones shows the texts as phones get them.
export function drawPhones(list, answer) {
  reconcile(list, writesOf(answer), (_, i) => i, () => clone("phone"), (item, write) => {
    setText($(".title", item), write.kind);
    setText($(".text", item), printable(write.text ?? write.primary));
    setText($(".about", item), audienceOf(write, answer));
  });
}

function audienceOf(write, answer) {
  if (answer.phones_ignore) return "Android phones here ignore this kind";
  if (answer.needs_opting_in) return "Android phones here show this kind only if their owners have switched it on";
  if (write.additional_language) return `In “${write.language}”, which not every phone shows`;
  return write.test ? "A test, which most phones hide" : "Phones show this, whatever their language";
}
