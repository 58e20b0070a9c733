// The verdict, in a region that screen readers announce.

import { byId, el, fill, notice } from "./dom.js";

const box = byId("verdict");

function say(tone, title, text) {
  const verdict = notice(tone, title, text && el("p", {}, text));
  // The same words are not announced twice.
  if (verdict.textContent !== box.textContent) fill(box, verdict);
}

export function showVerdict({ acceptable, summary, labels, camps }) {
  if (camps?.length) say("alert", "✗ The panel is split", summary);
  else if (camps) say("calm", "The panel's result", summary);
  else if (acceptable === false) say("alert", "✗ Too inconsistent to rely on", summary);
  // Two items are always consistent, which says nothing of the judgement.
  else if (acceptable && labels.length > 2) say("calm", "✓ Consistent enough", summary);
  else say("calm", "Consistency not checked", summary);
}

export function showNoVerdict() {
  say("calm", "No result for this input", "The message under Comparisons says what is needed.");
}
