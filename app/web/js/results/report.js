// What a printed report adds to the result: the method, and every node's input and figures.

import { byId, el, figures, fill } from "../dom.js";
import { answering, isPanel, panelCells, takesW } from "../model/node.js";
import { percent } from "../numbers.js";
import { isDecision } from "../shown.js";
import { state } from "../store.js";
import { panelFigures } from "./panel.js";
import { outcome } from "./results.js";
import { summaryOf } from "./verdict.js";

function section({ node, names, reply }) {
  const { labels, isMeasured, values, w } = node;
  const cells = isPanel(node) ? panelCells(node) : answering(node)[0].cells;
  const given = isMeasured ? [node.lowerIsBetter ? "Value (lower is better)" : "Value"] : labels;
  const row = (label, i) => [
    label,
    ...(isMeasured ? [values[i]] : cells[i]),
    reply && percent(reply.priorities[i]),
  ];
  const title = names.join(" › ") || (isDecision() ? "The criteria" : "The judgements");
  return el(
    "section",
    { class: "card" },
    el("h2", {}, title, isPanel(node) && " (the panel's mean)"),
    figures(title, ["", ...given, "Priority"], labels.map(row)),
    w &&
      takesW(node, state.method) &&
      figures(
        "W",
        ["W", ...labels],
        w.map((each, i) => [labels[i], ...each]),
      ),
    isDecision() && !isMeasured && el("p", {}, reply ? summaryOf(reply) : "Not finished."),
    isDecision() && isPanel(node) && reply && panelFigures(reply),
  );
}

addEventListener("beforeprint", () => {
  const chosen = ["method", ...(isDecision() ? ["synthesis"] : [])].map(
    (id) => byId(id).selectedOptions[0].text,
  );
  const date = new Date().toLocaleDateString("en-GB", { dateStyle: "long" });
  fill(
    byId("report-head"),
    isDecision() && el("h2", {}, state.name),
    el("p", {}, `${date}. Method: ${chosen.join("; ")}.`),
  );
  fill(byId("report"), [...(outcome?.parts.values() ?? [])].map(section));
  byId("split-details").open = true;
});

addEventListener("afterprint", () => fill(byId("report")));
