// Asks for one pair at a time, in words, the most informative first.

import { button, byId, el, fill } from "../dom.js";
import { blankCells, groupsOf, missingPairs, pairsOf } from "../model/cells.js";
import { hasChildren, judgeIn, withJudge } from "../model/node.js";
import { walk } from "../model/tree.js";
import { chance } from "../numbers.js";
import {
  answer,
  criterion,
  editNode,
  isDecision,
  shownJudge,
  shownNode,
  showsValues,
} from "../shown.js";
import { look, state } from "../store.js";
import { heading, pairQuestion } from "./pair-question.js";

const box = byId("question");
const skipped = new Set();

const keyOf = (pair) =>
  JSON.stringify([state.id, state.path, shownJudge().name, pair.map((i) => shownNode().labels[i])]);

/** `reply` is the diagnosis of the answers so far, once they link all the items. */
export function showQuestion(own) {
  const [node, judge] = [shownNode(), shownJudge()];
  const reply = node.isMeasured ? null : own;
  if (!state.asking || showsValues()) return fill(box);
  if (!judge) {
    const choose = ({ name }) => button(name, () => leave(() => look({ judge: name })));
    return fill(
      box,
      heading("Who is answering?"),
      el("div", { class: "row" }, node.judges.map(choose)),
    );
  }
  const pair = nextPair(node, judge.cells, reply);
  fill(
    box,
    pair ? question(node, pair) : ending(node, judge),
    progress(judge, reply),
    onward(reply),
  );
}

/** Until the items are linked any linking pair is as good as another; then the server knows. */
function nextPair({ labels }, cells, reply) {
  const open = missingPairs(cells).filter((pair) => !skipped.has(keyOf(pair)));
  const groups = groupsOf(cells);
  const linking = open.filter(([i, j]) => groups[i] !== groups[j]);
  const advised = (reply?.next_comparisons ?? []).flatMap(({ a, b }) =>
    open.filter((pair) => pair.every((i) => labels[i] === a || labels[i] === b)),
  );
  return linking.find(([i, j]) => j === i + 1) ?? linking[0] ?? advised[0] ?? open[0];
}

/** The pressed button is about to go, so the focus moves to the next question. */
function leave(action) {
  box.querySelector("h3").focus({ preventScroll: true });
  action();
}

function question(node, pair) {
  const about = {
    labels: node.labels,
    criterion: criterion(),
    areAlternatives: isDecision() && !hasChildren(node),
  };
  // After a part's last pair come the next part's questions.
  const next = missingPairs(shownJudge().cells).length === 1 && nextPart();
  const answered = (...given) =>
    leave(() => answer([given], null, next ? { path: next.path } : {}));
  const skip = () => leave(() => (skipped.add(keyOf(pair)), look({})));
  return [pairQuestion(about, pair, answered), button("Skip this pair", skip, { class: "link" })];
}

function ending(node, judge) {
  const isWhole = missingPairs(judge.cells).length === 0;
  const blank = { cells: blankCells(node.labels.length), lines: null };
  const again = isWhole
    ? button("Start again, one question at a time", () =>
        leave(() => editNode(withJudge(node, judge, blank))),
      )
    : button("Ask the skipped pairs", () => leave(() => (skipped.clear(), look({}))));
  const isLast = isWhole && isDecision() && !nextPart();
  const see =
    isLast && button("See the result", () => byId("decision-title").focus(), { class: "primary" });
  return [
    heading(isWhole ? "Every pair is answered" : "Only skipped pairs are left"),
    el("div", { class: "row" }, see, again),
  ];
}

function progress({ cells }, reply) {
  const total = pairsOf(cells).length;
  const open = missingPairs(cells).length;
  const needed = new Set(groupsOf(cells)).size - 1;
  let advice = needed ? `At least ${needed} more will give a ranking.` : "";
  if (reply && open) {
    const leader = reply.ranks.indexOf(1);
    advice = reply.chance_best
      ? `You can stop here: ${reply.labels[leader]} leads, and its chance of being best is ${chance(reply.chance_best[leader])}.`
      : "You can stop here. One more answer would show how far to trust the ranking.";
  }
  return el("p", { class: "hint" }, `${total - open} of ${total} answered. ${advice}`);
}

/** The next part of the decision whose items this judge has not linked yet. */
function nextPart() {
  const isOpen = ({ node, path }) => {
    const judge = judgeIn(node, state.judge);
    return (
      !node.isMeasured &&
      judge &&
      String(path) !== String(state.path) &&
      groupsOf(judge.cells).some(Boolean)
    );
  };
  return walk(state.root).find(isOpen);
}

function onward(reply) {
  const next = reply && nextPart();
  const go = () => leave(() => look({ path: next.path }));
  return (
    next && button(`Go on to ${next.names.at(-1) ?? "the criteria"}`, go, { class: "primary" })
  );
}
