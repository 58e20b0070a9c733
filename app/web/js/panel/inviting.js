// The organiser's side of a panel: the link that invites, and the links that come back.

import { button, copy, el, items, on } from "../dom.js";
import { tell } from "../files/keeping.js";
import { BadLink, linkOf } from "../files/link.js";
import { withAnswers } from "../files/survey.js";
import { isBlank } from "../model/cells.js";
import { titleOf } from "../model/examples.js";
import { judgeOf, nodeOf } from "../model/node.js";
import { judgesNames, judgesOf, withJudgeChanged } from "../model/tree.js";
import { records } from "../storage/library.js";
import { change, look, open, state } from "../store.js";
import { keyOf, questionsOf, replyIn, sheetsOf } from "./invitation.js";

const ORGANISER = "Organiser";

on("invite", "click", async () => {
  const questions = questionsOf(state.root);
  if (!questions.length)
    return tell("calm", "Nothing to ask", "This work has no comparisons to make.");
  const key = keyOf(state.name, questions);
  const [nameless, isNew] = [judgeOf(null).name, !state.invitations?.[key]];
  const isFree = !judgesNames(state.root).includes(ORGANISER);
  const root = isFree ? withJudgeChanged(state.root, nameless, { name: ORGANISER }) : state.root;
  if (isNew) change({ root, invitations: { ...state.invitations, [key]: questions } });

  const title = titleOf(state).slice(0, 1000);
  const address = await linkOf("invite", { id: state.id, key, title, questions });
  const link = el("pre", { id: "invitation", class: "link-text", tabindex: 0 }, address);
  const status = el("p", { class: "hint" });
  const about =
    "Send it to each person. It holds the questions and none of the answers. Each gets a link to " +
    "send back: open it in this browser, or paste one or several anywhere on this page. You count " +
    "only where you have answered too.";
  tell("calm", "A link that invites", about, link, status);
  status.textContent = await copy(link);
});

/** The questions that a key stands for: as they were sent, or else as they stand now. */
function questionsFor(work, key) {
  if (Object.hasOwn(work.invitations ?? {}, key)) return work.invitations[key];
  const questions = questionsOf(work.root);
  return keyOf(work.name, questions) === key ? questions : null;
}

/** Prefer the decision that invited. One that was opened again from a file has a new id. */
function decisionFor({ id, key, name }) {
  const fitting = [state, ...records().map(({ work }) => work)].filter(
    (work) => work.root && !work.isFirst && questionsFor(work, key),
  );
  if (fitting.length) return fitting.find((work) => work.id === id) ?? fitting[0];
  throw new BadLink(
    `The answers of ${name} are for a decision that is not in this browser. Open its saved file or ` +
      "its shared link first, and then open these answers again.",
  );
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

/** Add each reply to its decision. Return what to tell the user about each. */
export async function addReplies(links) {
  const lines = [];
  for (const link of links) {
    try {
      lines.push(added(await replyIn(link)));
    } catch (error) {
      if (!(error instanceof BadLink)) throw error;
      lines.push({ text: error.message, isBad: true });
    }
  }
  const areBad = lines.every(({ isBad }) => isBad);
  const list = el(
    "ul",
    {},
    items(
      lines.map(({ text, buttons }) => [text, buttons && el("div", { class: "row" }, buttons)]),
    ),
  );
  const title = areBad ? "This link cannot be read" : "Answers to your invitation";
  if (areBad) look({});
  tell(lines.some(({ isBad }) => isBad) ? "alert" : "calm", title, "", list);
}

function added(reply) {
  const work = decisionFor(reply);
  const tables = tablesOf(questionsFor(work, reply.key), reply.answers);
  open(work.id);
  const isSamePerson = ({ name, cells }) =>
    name.toLowerCase() === reply.name.toLowerCase() && !isBlank(cells);
  const earlier = judgesOf(state.root).find(isSamePerson)?.name;
  const replaced = (replaces) => withAnswers(state.root, tables, earlier ?? reply.name, replaces);
  function add(replaces) {
    open(work.id);
    const found = replaced(replaces);
    if (!found)
      return `The answers of ${reply.name} were left out: the work has changed too much, or its panel is full.`;
    change({ root: found.root, judge: null, asking: false });
    return found.notes.join(" ");
  }
  if (!earlier) return { text: add(true) };
  const answersIn = (root) =>
    JSON.stringify(
      judgesOf(root)
        .filter(isSamePerson)
        .map(({ cells }) => cells),
    );
  if (answersIn(replaced(true)?.root ?? state.root) === answersIn(state.root))
    return { text: `These answers of ${earlier} are in the decision already.` };
  const choice = (text, replaces) =>
    button(text, () => tell("calm", "Answers to your invitation", add(replaces)));
  return {
    text: `${earlier} has answered before, and differently. Nothing was changed yet.`,
    buttons: [
      choice(`Replace the earlier answers of ${earlier}`, true),
      choice("Add as another person", false),
    ],
  };
}
