// Asks which way a workbook's measured values run, where the file does not say.

import { button, el, notice } from "../dom.js";

/** `read` gets the options for the file. */
export function measuredForm(criteria, read) {
  const boxes = criteria.map(() => el("input", { type: "checkbox" }));
  const label = (name, at) =>
    el("label", { class: "check" }, boxes[at], `${name}: lower is better`);
  const open = () =>
    read({ measured: true, lower_is_better: criteria.filter((_, at) => boxes[at].checked) });
  return notice(
    "calm",
    "The file has a table of measured values",
    el("p", {}, "Tick each criterion for which less is better, as with a price."),
    criteria.map(label),
    el(
      "div",
      { class: "row" },
      button("Open it with these values", open, { class: "primary" }),
      button("Leave the table out", () => read({ measured: false })),
    ),
  );
}
