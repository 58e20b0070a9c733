// The grid of W, and reading W from a file.

import { ask, latestOnly, Problem } from "../api.js";
import { button, byId, el, fill, on, setText } from "../dom.js";
import { refusal } from "../files/refusal.js";
import { savedWork } from "../files/table-reader.js";
import { Fields } from "../input/fields.js";
import { identity, square, withPair } from "../model/cells.js";
import { exampleW } from "../model/examples.js";
import { readW } from "../model/from-body.js";
import { editNode, shownNode } from "../shown.js";
import { look, state } from "../store.js";

const table = byId("w-grid");
const start = latestOnly();

export const wGrid = new Fields(table, byId("w-use"), "w-problem");

const place = () => JSON.stringify([state.path, shownNode().labels]);

/** Until the node has a W of its own, the paper is shown with a draft, or else with an example. */
export const shownW = () =>
  shownNode().w ??
  (state.draftW?.place === place() ? state.draftW.w : exampleW(shownNode().labels.length));

/** Only a W that is in use is part of the work. */
const setW = (w, field) =>
  shownNode().w ? editNode({ w }, field) : look({ draftW: { place: place(), w } });

export function showW() {
  const [{ labels, w }, cells] = [shownNode(), shownW()];
  const typed = (i, j) => (text, field) => setW(withPair(shownW(), i, j, text, text), field);
  const row = (_, i) =>
    el(
      "tr",
      {},
      el("th", { scope: "row" }),
      labels.map((_, j) => el("td", {}, wGrid.create(`/weights/${i}/${j}`, typed(i, j)))),
    );
  const headings = () => [el("td"), labels.map(() => el("th", { scope: "col" }))];
  wGrid.build(String(labels.length), labels.length, headings, () => labels.map(row));
  table
    .querySelectorAll("th")
    .forEach((th, k) => (th.textContent = th.title = labels[k % labels.length]));
  square(labels.length, (i, j) =>
    wGrid.update(`/weights/${i}/${j}`, cells[i][j], `W of ${labels[i]} and ${labels[j]}`),
  );

  const inUse =
    state.method === "projection"
      ? "Your result uses this W."
      : "Only the projection uses W, so your result does not.";
  setText(
    "w-note",
    w ? inUse : "You are only trying this W. Your result does not use it until you press Use.",
  );
  setText("w-use", w ? "Stop using W" : "Use this W");
}

on("w-use", "click", () =>
  editNode({ w: shownNode().w ? null : shownW() }, null, {
    draftW: { place: place(), w: shownW() },
  }),
);
on("w-identity", "click", () => setW(identity(shownNode().labels.length)));

/** `otherwise` reads the file as comparisons, for one that was dropped here by mistake. */
export function importW(body, otherwise) {
  start(async (signal) => {
    const saved = await savedWork(body);
    const { reply, problem } = await ask(
      { route: "tables", body, options: { kind: "weights" } },
      signal,
    );
    const found = reply?.tables[0];
    const fault = problem ?? found.problem ?? misfit(found);
    if (fault && saved) return otherwise();
    const instead = button("Read it as comparisons", () => (fill(byId("w-report")), otherwise()));
    const message = fault && (await refusal({ body }, fault, instead));
    if (signal.aborted) return;
    if (!fault) {
      const [cells, from] = [readW(found.matrix), orderOf(found)];
      setW(square(from.length, (i, j) => cells[from[i]][from[j]]));
    }
    fill(byId("w-report"), message);
  });
}

/** Rows are matched to the items by name if they have names, and otherwise by position. */
function orderOf({ labels }) {
  const folded = (label) => label.trim().toLowerCase();
  return shownNode().labels.map((label, i) =>
    labels ? labels.map(folded).indexOf(folded(label)) : i,
  );
}

function misfit(found) {
  const { labels } = shownNode();
  if (found.matrix?.length === labels.length && !orderOf(found).includes(-1)) return null;
  return new Problem({
    detail: `W needs one row for each of "${labels.join('", "')}", with those names or with none.`,
  });
}
