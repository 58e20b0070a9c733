// The priorities as bars, best first, with their uncertainty.

import { byId, el, fill, items as listItems } from "../dom.js";
import { count, percent } from "../numbers.js";
import { warningsOf } from "../wording.js";

const MOST_BARS = 50;

export const bestFirst = ({ ranks }) => [...ranks.keys()].sort((a, b) => ranks[a] - ranks[b]);

export function clearBars() {
  for (const id of ["bars", "bars-note", "warnings"]) fill(byId(id));
}

export function showBars(reply, node) {
  const { labels, priorities, ranks, priority_intervals: ranges } = reply;
  const order = bestFirst(reply).slice(0, MOST_BARS);
  const items = order.map((i) => ({
    label: labels[i],
    rank: ranks[i],
    share: priorities[i],
    range: rangeOf(ranges, i),
  }));
  const longest = Math.max(...items.map(({ share, range }) => Math.max(range?.[1] ?? 0, share)));
  fill(
    byId("bars"),
    items.map((item) => row(item, longest)),
  );

  const cut =
    labels.length > MOST_BARS ? `The first ${MOST_BARS} of ${count(labels.length)}. ` : "";
  byId("bars-note").textContent = cut + (node?.isMeasured ? "" : explain(ranges, items));
  fill(byId("warnings"), listItems(warningsOf(reply)));
}

export const rangeOf = (ranges, i) =>
  ranges && ranges[i][1] - ranges[i][0] > 1e-6 ? ranges[i] : null;

export const WHISKERS = "Each share lies within its whisker with a chance of 90%.";

function explain(ranges, items) {
  if (!ranges) return "No estimate of uncertainty is available for this input.";
  return items.some(({ range }) => range)
    ? WHISKERS
    : "The judgements agree exactly: there is no spread.";
}

/** A bar or a whisker, on a track whose whole length stands for the share `longest`. */
export function span(kind, from, to, longest) {
  const along = (part) => `${(100 * part) / longest}%`;
  return el("span", { class: kind, style: { left: along(from), width: along(to - from) } });
}

function row({ label, rank, share, range }, longest) {
  return el(
    "li",
    {},
    el("span", { class: "rank" }, String(rank)),
    el("span", { class: "name" }, label),
    el(
      "span",
      { class: "track" },
      span("bar", 0, share, longest),
      range && span("whisker", ...range, longest),
    ),
    el("span", { class: "share" }, percent(share)),
    el("span", { class: "range hint" }, range?.map(percent).join("–").replace("%–", "–")),
  );
}
