// The node and the judge that are being shown, and changes to them.

import { isBlank } from "./model/cells.js";
import { hasChildren, isPanel, judgeIn, withAnswers } from "./model/node.js";
import { namesAt, nodeAt, withNode } from "./model/tree.js";
import { change, state } from "./store.js";

export const isDecision = () => !state.request && hasChildren(state.root);

export const shownNode = () => nodeAt(state.root, state.path);

export const shownJudge = () => judgeIn(shownNode(), state.judge);

export const criterion = () => namesAt(state.root, state.path).at(-1);

/** What the shown node compares, in the singular. */
export function itemNoun() {
  if (!isDecision()) return "item";
  return hasChildren(shownNode()) ? "criterion" : "alternative";
}

/** Whether the node's other kind of input is shown: the one that does not count. */
export const isPeeking = () => state.peek === String(state.path);

export const showsValues = () => shownNode().isMeasured !== isPeeking();

export const editNode = (changes, field, more = {}) =>
  change(
    { root: withNode(state.root, state.path, { ...shownNode(), ...changes }), ...more },
    field,
  );

/** Enter values or answers. They count at once only if the node has none of the other kind. */
export function enter(changes, field, more = {}) {
  const { isMeasured, values, judges } = shownNode();
  const isEmpty = isMeasured ? !values.some(Boolean) : judges.every(({ cells }) => isBlank(cells));
  if (!(isPeeking() && isEmpty)) return editNode(changes, field, more);
  editNode({ ...changes, isMeasured: !isMeasured }, field, { ...more, peek: null });
}

/** `answers` is a list of [i, j, text]. */
export const answer = (answers, field, more) =>
  enter(withAnswers(shownNode(), shownJudge(), answers), field, more);

/** Take the server's suggestions {a, b, text} for a judge of any node, and show that node. */
export function applyEdits(edits, path = state.path, name = state.judge) {
  const node = nodeAt(state.root, path);
  const answers = edits.map(({ a, b, text }) => [
    node.labels.indexOf(a),
    node.labels.indexOf(b),
    text,
  ]);
  const root = withNode(state.root, path, withAnswers(node, judgeIn(node, name), answers));
  const changes = edits.map(({ a, b, text }) => `${a} against ${b} to ${text}`);
  const start = isPanel(node) ? `For ${name}, set` : "Set";
  change({ root, path, judge: name, applied: `${start} ${changes.join("; ")}.` });
}
