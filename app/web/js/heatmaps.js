// A and its two factors, on one logarithmic colour scale so that they can be compared.

import { byId, el, fill, scroller } from "./dom.js";
import { isCompared } from "./model.js";
import { brief } from "./numbers.js";

const MOST_SIDE_BY_SIDE = 5;

export function showHeatMaps({ labels, consistent, inconsistent, missing_pairs: missing }, grid) {
  const whole = consistent.map((row, i) => row.map((value, j) => value * inconsistent[i][j]));
  // The scale is never narrower than 1/9…9, or a trifling inconsistency would look grave.
  const top = Math.max(9, ...[whole, consistent, inconsistent].flat(2));
  const sign = (text) => el("span", { class: "sign", "aria-hidden": true }, text);
  const map = (name, about, matrix, isImplied = () => false) =>
    el(
      "figure",
      {},
      el("figcaption", {}, el("strong", {}, name), " ", el("span", { class: "hint" }, about)),
      scroller(name, table(name, labels, matrix, top, isImplied)),
    );

  fill(
    byId("maps"),
    map("A", "your judgements", whole, (i, j) => !isCompared(grid, i, j)),
    sign("="),
    map("Consistent", "the ratios of the priorities", consistent),
    sign("·"),
    map("Inconsistent", "what is left; 1 is a perfect fit", inconsistent),
  );
  byId("maps").classList.toggle("stacked", labels.length > MOST_SIDE_BY_SIDE);
  byId("legend-low").textContent = brief(1 / top);
  byId("legend-high").textContent = brief(top);
  byId("maps-note").textContent =
    "The product is taken cell by cell." +
    (missing ? " A value in brackets was not given: the other judgements imply it." : "");
}

function table(name, labels, matrix, top, isImplied) {
  function cell(value, i, j) {
    const text = isImplied(i, j) ? `(${brief(value)})` : brief(value);
    const element = el("td", { class: value < 1 ? "below" : "above" }, text);
    element.classList.toggle("implied", isImplied(i, j));
    element.style.setProperty("--strength", `${share(value, top).toFixed(1)}%`);
    return element;
  }
  const heading = (scope, label) => el("th", { scope, title: label }, label);
  const row = (values, i) =>
    el("tr", {}, heading("row", labels[i]), values.map((value, j) => cell(value, i, j)));
  const element = el(
    "table",
    { class: "map", "aria-label": name },
    el("thead", {}, el("tr", {}, el("td"), labels.map((label) => heading("col", label)))),
    el("tbody", {}, matrix.map(row)),
  );
  element.style.setProperty("--columns", labels.length);
  return element;
}

const share = (value, top) => Math.min(100, (100 * Math.abs(Math.log(value))) / Math.log(top));
