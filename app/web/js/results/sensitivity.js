// For each top criterion, how the shares move as it goes from none of the decision to all of it.
// The other criteria keep their proportions, so each alternative's total is a straight line.

import { el, svg } from "../dom.js";
import { percent, sum } from "../numbers.js";
import { bestFirst } from "./bars.js";

const [LEFT, RIGHT, TOP, BOTTOM] = [36, 288, 18, 150];
const [MOST_LINES, STYLES, STEPS, TIE] = [6, 6, 24, 1e-12];

export function sensitivityCharts(reply, split) {
  const { labels, priorities, sensitivity } = reply;
  const charts = sensitivity.flatMap(({ name, priority: now }, k) => {
    if (now < TIE || now > 1 - TIE) return [];
    const lines = priorities.map((total, i) => [
      (total - split[i][k]) / (1 - now),
      split[i][k] / now,
    ]);
    return [{ name, now, lines, ...leadsOf(lines) }];
  });
  const leaders = charts.flatMap(({ first, passes }) => [first, ...passes.map(({ to }) => to)]);
  const drawn = bestFirst(reply).filter((i, place) => place < MOST_LINES || leaders.includes(i));
  const top = Math.max(...charts.flatMap(({ lines }) => [0, 1].flatMap((t) => sharesAt(lines, t))));
  const key = (i, k) =>
    el(
      "li",
      {},
      svg(
        "svg",
        { viewBox: "0 0 28 8", "aria-hidden": true },
        line(
          [
            [0, 4],
            [28, 4],
          ],
          k,
        ),
      ),
      labels[i],
    );
  return [
    el("ul", { class: "key" }, drawn.map(key)),
    el(
      "div",
      { class: "charts" },
      charts.map((each) => chart(each, labels, drawn, Math.ceil(10 * top - TIE) / 10)),
    ),
  ];
}

/** With the ideal synthesis the totals do not sum to 1 along the way. */
function sharesAt(lines, t) {
  const totals = lines.map(([from, to]) => from + t * (to - from));
  const whole = sum(totals);
  return totals.map((total) => total / whole);
}

/** Who leads at 0, and each {at, to} where the lead passes on the way to 1. */
function leadsOf(lines) {
  const slope = (i) => lines[i][1] - lines[i][0];
  const lowest = (figure) => (a, b) =>
    Math.abs(figure(a) - figure(b)) > TIE ? figure(a) - figure(b) : slope(b) - slope(a);
  const first = [...lines.keys()].sort(lowest((i) => -lines[i][0]))[0];
  const passes = [];
  for (let leader = first; ; leader = passes.at(-1).to) {
    const crossing = (i) => (lines[leader][0] - lines[i][0]) / (slope(i) - slope(leader));
    const [to] = [...lines.keys()]
      .filter((i) => lines[i][1] > lines[leader][1] + TIE)
      .sort(lowest(crossing));
    if (to === undefined) return { first, passes };
    passes.push({ at: crossing(to), to });
  }
}

const line = (points, k) =>
  svg("polyline", { class: `line shade-${k % STYLES}`, points: points.join(" ") });

function chart({ name, now, lines, first, passes }, labels, drawn, top) {
  const x = (t) => LEFT + t * (RIGHT - LEFT);
  const y = (share) => BOTTOM - (share / top) * (BOTTOM - TOP);
  const text = (left, down, anchor, words) =>
    svg("text", { x: left, y: down, "text-anchor": anchor }, words);
  const rule = (kind, x1, y1, x2, y2) => svg("line", { class: kind, x1, y1, x2, y2 });
  const whole = (share) => `${Math.round(100 * share)}%`;
  const samples = Array.from({ length: STEPS + 1 }, (_, step) => [
    step / STEPS,
    sharesAt(lines, step / STEPS),
  ]);
  const story = passes.length
    ? `${labels[first]} leads up to ${passes.map(({ at, to }) => `${percent(at)}, then ${labels[to]}`).join(" up to ")}.`
    : `${labels[first]} leads whatever its weight.`;
  const picture = svg(
    "svg",
    { viewBox: "0 0 304 170", role: "img", "aria-label": `Shares against the weight of ${name}` },
    [0, top / 2, top].map((share) => [
      rule("rule", LEFT, y(share), RIGHT, y(share)),
      text(LEFT - 5, y(share) + 4, "end", whole(share)),
    ]),
    [0, 0.25, 0.5, 0.75, 1].map((t) => text(x(t), BOTTOM + 15, "middle", whole(t))),
    rule("now", x(now), TOP - 4, x(now), BOTTOM),
    text(x(now), TOP - 8, "middle", "now"),
    drawn.map((i, k) =>
      line(
        samples.map(([t, shares]) => [x(t), y(shares[i])]),
        k,
      ),
    ),
    passes.map(({ at, to }) =>
      svg("circle", { class: "pass", cx: x(at), cy: y(sharesAt(lines, at)[to]), r: 4.5 }),
    ),
  );
  const caption = [el("strong", {}, name), ` is now ${percent(now)}. ${story}`];
  return el("figure", {}, picture, el("figcaption", {}, caption));
}
