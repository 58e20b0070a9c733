// What the two links of a panel hold.
//
// An invitation is {id, key, title, questions}, and a question is {names, labels, areAlternatives}.
// A reply is [id, key, name, answers], with one letter for each pair of each question. The key is
// a digest of the questions, so the reply stays short and still finds the right ones.

import { BadLink, valueIn } from "../files/link.js";
import { blankCells, pairsOf, withPair } from "../model/cells.js";
import { hasChildren, MOST_ITEMS } from "../model/node.js";
import { walk } from "../model/tree.js";

const MOST_QUESTIONS = 1000;
const SCALE = "1/9 1/8 1/7 1/6 1/5 1/4 1/3 1/2 1 2 3 4 5 6 7 8 9".split(" ");
const LETTERS = "abcdefghijklmnopq";

export const questionsOf = (root) =>
  walk(root)
    .filter(({ node }) => !node.isMeasured && node.labels.length > 1)
    .map(({ node, names }) => ({
      names,
      labels: node.labels,
      areAlternatives: names.length > 0 && !hasChildren(node),
    }));

/** The 64-bit FNV-1a hash. It guards against mix-ups, and not against forgery. */
export function keyOf(questions) {
  let hash = 0xcbf29ce484222325n;
  for (const byte of new TextEncoder().encode(JSON.stringify(questions)))
    hash = BigInt.asUintN(64, (hash ^ BigInt(byte)) * 0x100000001b3n);
  return hash.toString(36);
}

const isText = (value) => typeof value === "string" && value.length <= 1000;
const areTexts = (values, most) =>
  Array.isArray(values) && values.length <= most && values.every(isText);

export async function invitationIn(link) {
  const invitation = await valueIn(link);
  const { id, key, title, questions } = invitation ?? {};
  const isQuestion = (each) =>
    areTexts(each?.names, MOST_ITEMS) &&
    areTexts(each.labels, MOST_ITEMS) &&
    each.labels.length > 1;
  const isList =
    Array.isArray(questions) && questions.length > 0 && questions.length <= MOST_QUESTIONS;
  if (!([id, key, title].every(isText) && isList && questions.every(isQuestion)))
    throw new BadLink();
  return invitation;
}

/** `sheets` has the cells of each question. */
export function replyOf({ id, key }, name, sheets) {
  const letters = (cells) =>
    pairsOf(cells).map(([i, j]) => LETTERS[SCALE.indexOf(cells[i][j])] ?? "-");
  return [id, key, name, sheets.flatMap(letters).join("")];
}

export async function replyIn(link) {
  const value = await valueIn(link);
  const [id, key, name, answers] = Array.isArray(value) ? value : [];
  const areLetters = typeof answers === "string" && /^[a-q-]+$/.test(answers);
  if (!([id, key, name].every(isText) && name.trim() && areLetters)) throw new BadLink();
  return { id, key, name: name.trim(), answers };
}

export function requireFit(questions, { answers }) {
  if (questions.flatMap(({ labels }) => pairsOf(labels)).length !== answers.length)
    throw new BadLink();
}

/** Return the cells of each question. */
export function sheetsOf(questions, answers) {
  const letters = [...answers].values();
  const answer = (cells, pair) =>
    withPair(cells, ...pair, SCALE[LETTERS.indexOf(letters.next().value)] ?? "");
  return questions.map(({ labels }) => pairsOf(labels).reduce(answer, blankCells(labels.length)));
}
