// The controls around the grid: how a node is filled in, its items, its W and its sub-criteria.

import { button, byId, fill, notice, on, setText } from "../dom.js";
import { identity } from "../model/cells.js";
import { isDiagonal } from "../model/body.js";
import { hasChildren, isPanel, MOST_ITEMS } from "../model/node.js";
import {
  asCriteria,
  hasCriteriaAlone,
  namesAt,
  withCriteria,
  withNewItem,
  withoutCriteria,
} from "../model/tree.js";
import {
  editNode,
  isDecision,
  isPeeking,
  itemNoun,
  shownJudge,
  shownNode,
  showsValues,
} from "../shown.js";
import { change, look, state } from "../store.js";
import { grid, showGrid } from "./grid.js";
import { showJudges } from "./judges.js";
import { remarksOn } from "./remarks.js";

const MOST_BESIDE_RESULTS = 7;

export function showEditor() {
  const [node, judge] = [shownNode(), shownJudge()];
  const mode = showsValues() ? "measured" : state.asking ? "asking" : "grid";
  const isFull = node.labels.length >= MOST_ITEMS;
  const isWide = !state.request && mode === "grid" && node.labels.length > MOST_BESIDE_RESULTS;
  byId("work").classList.toggle("wide", isWide);
  byId("work").classList.toggle("deciding", isDecision());
  fill(byId("not-counted"), isPeeking() && notCounted(node));
  setText("comparisons-title", title(node));
  byId("editor").hidden = Boolean(state.request);
  for (const each of byId("modes").children) each.ariaPressed = each.value === mode;
  for (const part of byId("editor").querySelectorAll("[data-modes]")) {
    part.hidden = !part.dataset.modes.includes(mode);
  }
  showGrid();
  showJudges();
  showW(node);
  fill(byId("remark"), remarksOn(node, mode === "grid" && judge));
  byId("lower").checked = node.lowerIsBetter;
  byId("add").ariaDisabled = isFull;
  setText("add", isFull ? `Full at ${MOST_ITEMS} items` : `Add ${itemNoun()}`);
  const mayBeCriteria = hasCriteriaAlone(state.root) && !hasChildren(node);
  byId("to-decision").hidden = isDecision() && !mayBeCriteria;
  byId("as-alternatives").hidden = isDecision();
  byId("split").hidden = !isDecision() || hasChildren(node);
  byId("unsplit").hidden = !state.path.length || !hasChildren(node);
}

function title(node) {
  if (!isDecision()) return "Comparisons";
  if (!state.path.length) return "Compare the criteria";
  const what = hasChildren(node) ? "sub-criteria of" : "alternatives on";
  return `Compare the ${what} ${namesAt(state.root, state.path).join(" › ")}`;
}

function notCounted({ isMeasured }) {
  const kinds = ["measured values", "comparisons"];
  const [counted, shown] = isMeasured ? kinds : kinds.toReversed();
  function use() {
    byId("comparisons-title").focus();
    editNode({ isMeasured: !isMeasured }, null, { peek: null });
  }
  const title = `The result uses the ${counted} here`;
  return notice("calm", title, button(`Use the ${shown} instead`, use));
}

function showW(node) {
  byId("weighing").hidden =
    node.isMeasured || isPeeking() || isPanel(node) || Boolean(state.asking);
  byId("weigh").checked = Boolean(node.w);
  byId("weigh-hint").hidden = !node.w;
  const notes = [
    node.w && !isDiagonal(node.w) && "This is the diagonal of a full W, which is under The paper.",
    state.method !== "projection" && "Only the projection uses W, so it has no effect now.",
  ];
  setText("weigh-note", notes.filter(Boolean).join(" "));
}

on("modes", "click", ({ target: { value: mode } }) => {
  if (!mode) return;
  const isOther = (mode === "measured") !== shownNode().isMeasured;
  const asking = mode === "measured" ? state.asking : mode === "asking";
  look({ asking, peek: isOther ? String(state.path) : null });
});
on("add", "click", () => {
  const n = shownNode().labels.length;
  if (n >= MOST_ITEMS) return;
  const noun = { item: "Item", criterion: "Criterion", alternative: "Option" }[itemNoun()];
  change({ root: withNewItem(state.root, state.path, noun) });
  grid.focus(`/labels/${n}`);
});
on("weigh", "change", ({ target }) =>
  editNode({ w: target.checked ? identity(shownNode().labels.length) : null }),
);
on("lower", "change", ({ target }) => editNode({ lowerIsBetter: target.checked }));

function restructure(changes) {
  change({ asking: false, peek: null, ...changes });
  grid.focus("/labels/0");
}

on("as-criteria", "click", () => {
  const origin =
    "Each criterion compares the same alternatives. A name typed in one holds for all.";
  restructure({ root: asCriteria(state.root, state.path), path: [...state.path, 0], origin });
});
on("as-alternatives", "click", () => {
  const origin = "The comparisons that you began with stand under the first criterion.";
  restructure({ root: withCriteria(state.root, []), origin });
});
on("split", "click", () => restructure({ root: withCriteria(state.root, state.path) }));
on("unsplit", "click", () => {
  const origin = `Only the comparisons on ${shownNode().labels[0]} were kept. Undo brings back the rest.`;
  restructure({ root: withoutCriteria(state.root, state.path), origin });
});
