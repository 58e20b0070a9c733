// The priorities as bars, best first, with their uncertainty.

import { byId, el, fill } from "./dom.js";
import { count, percent } from "./numbers.js";

const MOST_BARS = 50;

export function showBars({ labels, priorities, ranks, standard_errors: errors, warnings }) {
  const order = [...labels.keys()].sort((a, b) => ranks[a] - ranks[b]).slice(0, MOST_BARS);
  const items = order.map((i) => ({
    label: labels[i],
    rank: ranks[i],
    share: priorities[i],
    range: errors?.[i] > 1e-9 ? rangeOf(priorities[i], errors[i], labels.length) : null,
  }));
  const longest = Math.max(...items.map(({ share, range }) => range?.[1] ?? share));
  fill(byId("bars"), items.map((item) => row(item, longest)));

  const cut = labels.length > MOST_BARS ? `The first ${MOST_BARS} of ${count(labels.length)}. ` : "";
  byId("bars-note").textContent = cut + explain(errors, items);
  fill(byId("warnings"), warnings.map(({ detail }) => el("li", {}, detail)));
}

/**
 * The share when the item's score moves by its standard error. Scores sum to 0, so the others
 * move the opposite way, and the item's odds change by n/(n − 1) times that error.
 */
function rangeOf(share, error, n) {
  const logOdds = Math.log(share) - Math.log1p(-share);
  return [-1, 1].map((sign) => 1 / (1 + Math.exp(-logOdds - (sign * error * n) / (n - 1))));
}

function explain(errors, items) {
  if (!errors) return "No estimate of uncertainty is available for this input.";
  if (!items.some(({ range }) => range)) return "The judgements agree exactly: there is no spread.";
  return "Whiskers show each share with its score one standard error lower and higher.";
}

function row({ label, rank, share, range }, longest) {
  function span(kind, from, to) {
    const element = el("span", { class: kind });
    element.style.left = `${(100 * from) / longest}%`;
    element.style.width = `${(100 * (to - from)) / longest}%`;
    return element;
  }
  return el(
    "li",
    {},
    el("span", { class: "rank" }, String(rank)),
    el("span", { class: "name" }, label),
    el("span", { class: "track" }, span("bar", 0, share), range && span("whisker", ...range)),
    el("span", { class: "share" }, percent(share)),
    el("span", { class: "range hint" }, range?.map(percent).join("–").replace("%–", "–")),
  );
}
