// The grid of the shown node: its judgements, or a column of measured values.

import { button, byId, el } from "../dom.js";
import { withPair } from "../model/cells.js";
import { isPanel, panelCells, unused } from "../model/node.js";
import { aligned, withLabel, withoutItem } from "../model/tree.js";
import { amountText } from "../numbers.js";
import { answer, editNode, enter, itemNoun, shownJudge, shownNode, showsValues } from "../shown.js";
import { change, state } from "../store.js";
import { Fields } from "./fields.js";

const table = byId("grid");

export const grid = new Fields(table, byId("add"), "problem");

export function showGrid() {
  const [node, judge] = [shownNode(), shownJudge()];
  const [{ labels, values, w }, isMeasured] = [node, showsValues()];
  const form = {
    n: labels.length,
    isMeasured,
    isMean: !judge,
    hasW: w && !isMeasured && !isPanel(node),
  };
  const columns = isMeasured ? 1 : form.n + Boolean(form.hasW);
  const shape = [form.n, isMeasured, form.isMean, columns].join();
  grid.build(
    shape,
    columns,
    () => headings(form),
    () => labels.map((_, i) => row(form, i)),
  );

  const cells = judge?.cells ?? panelCells(node);
  const [heads, removers] = ["thead th", "button"].map((part) => table.querySelectorAll(part));
  labels.forEach((label, i) => {
    removers[i].ariaLabel = removers[i].title = `Remove ${label}`;
    grid.update(`/labels/${i}`, label, `Name of ${itemNoun()} ${i + 1}`);
    if (isMeasured) return grid.update(`/priorities/${i}`, values[i], `Value of ${label}`);
    heads[i].textContent = heads[i].title = label;
    if (form.hasW) grid.update(`/weights/${i}`, w[i][i], `Weight of ${label}`);
    labels.forEach((other, j) =>
      grid.update(`/matrix/${i}/${j}`, cells[i][j], `${label} against ${other}`),
    );
  });
}

function headings({ n, isMeasured, hasW }) {
  const heading = (text, attributes) => el("th", { scope: "col", ...attributes }, text);
  return [
    el("td"),
    isMeasured ? heading("Measured value") : Array.from({ length: n }, () => heading("")),
    hasW && heading("W", { class: "weight", title: "How much this item's comparisons count" }),
    el("td"),
  ];
}

function row({ n, isMeasured, isMean, hasW }, i) {
  const rename = (text, field) =>
    change({ root: withLabel(state.root, state.path, i, text) }, field);
  const measure = (text, field) => enter({ values: shownNode().values.with(i, text) }, field);
  // The cell then shows how its text was understood.
  const understood = ({ target: { value } }) =>
    amountText(value) !== value && measure(amountText(value), `/priorities/${i}`);
  const weigh = (text, field) => editNode({ w: withPair(shownNode().w, i, i, text) }, field);
  return el(
    "tr",
    {},
    el(
      "th",
      { scope: "row" },
      grid.create(`/labels/${i}`, rename, { maxlength: 1000, change: () => tidy(i) }),
    ),
    isMeasured
      ? el("td", {}, grid.create(`/priorities/${i}`, measure, { change: understood }))
      : Array.from({ length: n }, (_, j) => cell(i, j, isMean)),
    hasW && el("td", { class: "weight" }, grid.create(`/weights/${i}`, weigh)),
    el(
      "td",
      {},
      button("×", () => remove(i), { "aria-disabled": n <= 2 }),
    ),
  );
}

function cell(i, j, isMean) {
  const light = (lit) => () => grid.get(`/matrix/${j}/${i}`)?.classList.toggle("mirror", lit);
  const attributes =
    i === j || isMean ? { readonly: "", tabindex: -1 } : { focus: light(true), blur: light(false) };
  const typed = (text, field) => answer([[i, j, text]], field);
  return el("td", {}, grid.create(`/matrix/${i}/${j}`, typed, attributes));
}

/** Once a name is typed: no padding, no blank, and one order for the same alternatives. */
function tidy(i) {
  const { labels } = shownNode();
  const label = labels[i].trim() || unused(`Item ${i + 1}`, labels);
  const root = aligned(withLabel(state.root, state.path, i, label));
  if (JSON.stringify(root) !== JSON.stringify(state.root)) change({ root }, `/labels/${i}`);
}

function remove(i) {
  if (shownNode().labels.length <= 2) return;
  change({ root: withoutItem(state.root, state.path, i) });
  grid.focus(`/labels/${Math.min(i, shownNode().labels.length - 1)}`);
}
