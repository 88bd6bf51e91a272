// The panel that says what has become of the latest request. It takes the focus, so that a key which repeats
// presses no button.

import { drawPhones, drawSummary, drawVerdict } from "./summary.js";
import { $, setAttribute, setText, time } from "./view.js";

const panel = $("#outcome");

function draw(answer) {
  panel.hidden = false;
  setAttribute(panel, "data-verdict", answer.verdict.state);
  setText($("#outcome-time"), `Your last request, at ${time(Date.now())}`);
  drawSummary(panel, answer);
  drawPhones($("#outcome-phones"), answer);
  drawVerdict($("#outcome-verdict"), answer.verdict);
  panel.scrollTop = 0;
  $("#outcome-title").focus({ preventScroll: true });
}

export function reportSent(answer) {
  draw(answer);
  panel.scrollIntoView({ block: "nearest" });
}

// On a narrow screen the panel is above the cards, so the page scrolls by as much as the panel grows.
export function reportStop(answer) {
  const topOfCards = () => $("#alerts").getBoundingClientRect().top;
  const before = topOfCards();
  draw(answer);
  scrollBy(0, topOfCards() - before);
}
