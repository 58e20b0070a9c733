// Adds the links that come back from an invitation, each to its decision.

import { button, el, items } from "../dom.js";
import { tell } from "../files/keeping.js";
import { BadLink } from "../files/link.js";
import { withAnswers } from "../files/survey.js";
import { isBlank } from "../model/cells.js";
import { titleOf } from "../model/examples.js";
import { judgeOf, nodeOf } from "../model/node.js";
import { judgesOf } from "../model/tree.js";
import { records } from "../storage/library.js";
import { change, look, open, state } from "../store.js";
import { keyOf, questionsOf, replyIn, requireFit, sheetsOf } from "./invitation.js";

/** An outcome is {text, isBad?, choices?}. A choice is [its words, a function for the next outcome]. */
export async function addReplies(links) {
  const outcomes = [];
  for (const link of links) {
    try {
      outcomes.push(outcomeOf(await replyIn(link)));
    } catch (error) {
      if (!(error instanceof BadLink)) throw error;
      outcomes.push({ text: `A link cannot be read. ${error.message}`, isBad: true });
    }
  }
  look({});
  show(outcomes);
}

function show(outcomes) {
  function line({ text, choices = [] }, at) {
    const choose = ([words, next]) => button(words, () => show(outcomes.with(at, next())));
    return [text, el("div", { class: "row" }, choices.map(choose))];
  }
  const tone = outcomes.some(({ isBad }) => isBad) ? "alert" : "calm";
  tell(tone, "Answers to an invitation", "", el("ul", {}, items(outcomes.map(line))));
}

function outcomeOf(reply) {
  const all = records();
  const own = all.find(
    ({ work, invitations }) => work.id === reply.id && invitations?.[reply.key]?.length,
  );
  if (own) return added(reply, own.work.id, own.invitations[reply.key]);
  // A decision that was opened again from a file or a link has a new id, but the same questions.
  const alike = all.filter(({ work }) => keyOf(questionsOf(work.root)) === reply.key);
  const text = `The answers of ${reply.name} are for a decision that is not in this browser.`;
  const cure =
    "Open it from a saved file or a link that has the same questions, and then open these answers again.";
  const choices = alike.map(({ work }) => [
    `Add them to “${titleOf(work)}”`,
    () => added(reply, work.id, questionsOf(work.root)),
  ]);
  if (alike.length) requireFit(questionsOf(alike[0].work.root), reply);
  return alike.length
    ? { text: `${text} They would fit one that has the same questions.`, choices }
    : { text: `${text} ${cure}`, isBad: true };
}

/** If the questions have only been renamed since they were sent, the answers follow the new names. */
function asNamedNow(sent, now) {
  const isRenamed = (old, current) =>
    old.length === current.length &&
    old.every(
      (name, at) => name === current[at] || !(current.includes(name) || old.includes(current[at])),
    );
  const fits = (each, at) =>
    isRenamed(each.labels, now[at].labels) && isRenamed(each.names, now[at].names);
  return sent.length === now.length && sent.every(fits) ? now : sent;
}

/** Write a reply as the tables of a filled survey. */
function tablesOf(questions, answers) {
  const tidy = (label) => label.trim().normalize();
  return sheetsOf(questions, answers).map((cells, at) => ({
    source: { title: tidy(questions[at].names.join(" > ")) || "Overall" },
    node: nodeOf(questions[at].labels.map(tidy), [judgeOf(cells)]),
    isList: true,
  }));
}

function added({ name, answers }, id, sent) {
  requireFit(sent, { answers });
  open(id);
  const questions = asNamedNow(sent, questionsOf(state.root));
  const tables = tablesOf(questions, answers);
  const isRenamed = keyOf(questions) !== keyOf(sent);
  function add(as, replaces) {
    open(id);
    const found = withAnswers(state.root, tables, as, replaces);
    const cause = "the decision no longer has those comparisons, or its panel is full";
    if (!found) return { text: `The answers of ${name} were left out: ${cause}.`, isBad: true };
    if (found.root === state.root) return { text: `${name} skipped every question.` };
    change({ root: found.root, judge: null, asking: false });
    const renamed = isRenamed
      ? ["Answers on what you have renamed since count for the new names."]
      : [];
    return { text: [...found.notes, ...renamed].join(" ") };
  }
  // A second person of one name was added as "Ann 2".
  const isNamesake = (judge) =>
    [judge.name, judge.name.replace(/ \d+$/, "")].some(
      (each) => each.toLowerCase() === name.toLowerCase(),
    );
  const answering = judgesOf(state.root).filter(
    (judge) => isNamesake(judge) && !isBlank(judge.cells),
  );
  const names = [...new Set(answering.map((judge) => judge.name))];
  const answersOf = (root, who) =>
    JSON.stringify(
      judgesOf(root)
        .filter((judge) => judge.name === who)
        .map(({ cells }) => cells),
    );
  const isIn = (who) =>
    answersOf(withAnswers(state.root, tables, who, true)?.root ?? state.root, who) ===
    answersOf(state.root, who);
  if (names.some(isIn))
    return { text: `These answers of ${names.find(isIn)} are in the decision already.` };
  const earlier = names.find((each) => each.toLowerCase() === name.toLowerCase());
  if (!earlier) return add(name, true);
  return {
    text: `${earlier} has answered before, and differently. Nothing was changed yet.`,
    choices: [
      [`Replace the earlier answers of ${earlier}`, () => add(earlier, true)],
      [`Add as another ${earlier}`, () => add(earlier, false)],
    ],
  };
}
