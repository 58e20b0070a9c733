// What to change or compare next, each with a button.

import { button, byId, el, fill } from "./dom.js";
import { focusField } from "./grid.js";
import { brief, exact } from "./numbers.js";

/** `apply` takes a list of {a, b, text}. */
export function showEdits(reply, apply) {
  const worst = (reply.worst_judgements ?? [])
    .map((edit) => ({ ...edit, text: brief(edit.suggested) }))
    .filter((edit) => edit.text !== brief(edit.value));
  fill(byId("repair"), repairs(reply, apply));
  fill(byId("next"), nextComparisons(reply));
  fill(byId("worst"), worst.map((edit) => row(edit, "What the others imply", apply)));
  byId("doubts").hidden = worst.length === 0;
}

function repairs({ repair }, apply) {
  if (!repair) return el("p", {}, "No short list of edits makes these judgements consistent.");
  if (!repair.length) return el("p", {}, "No edit is needed.");
  // Rounding a repair could leave the ratio just above its limit.
  const edits = repair.map((edit) => ({ ...edit, text: exact(edit.suggested) }));
  const rows = edits.map((edit, k) => {
    const ratio = Number(edit.consistency_ratio.toPrecision(3));
    const effect = `${k ? "With those above, brings" : "Brings"} the consistency ratio to ${ratio}`;
    return row(edit, effect, apply, k ? "" : "primary");
  });
  return [
    el("ol", { class: "edit-list" }, rows),
    edits.length > 1 && button(`Apply all ${edits.length}`, () => apply(edits)),
  ];
}

function row(edit, effect, apply, style = "") {
  const pair = `${edit.a} against ${edit.b}`;
  return el(
    "li",
    {},
    el(
      "span",
      {},
      `${pair}: from ${brief(edit.value)} to `,
      el("strong", {}, brief(edit.suggested)),
      el("span", { class: "hint" }, effect),
    ),
    button("Apply", () => apply([edit]), {
      class: style,
      "aria-label": `Apply ${edit.text} to ${pair}`,
    }),
  );
}

function nextComparisons({ next_comparisons: pairs, labels }) {
  if (!pairs?.length) return null;
  const buttons = pairs.map(({ a, b }) =>
    button(`${a} against ${b}`, () => focusField(`/matrix/${labels.indexOf(a)}/${labels.indexOf(b)}`)),
  );
  return [el("h3", {}, "Most useful to compare next"), el("div", { class: "row" }, buttons)];
}
