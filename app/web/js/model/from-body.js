// Reads the JSON of a decision into nodes. It checks only the shape, so unfinished work opens too.

import { exact, ratioOf, reciprocal } from "../numbers.js";
import { meanCells, square } from "./cells.js";
import { judgeOf, MOST_ITEMS, MOST_JUDGES, nodeOf, unused } from "./node.js";
import { aligned } from "./tree.js";

const MOST_LEVELS = 12;
const FIELDS = {
  node: [
    ..."name labels matrix comparisons judges priorities values better".split(" "),
    ..."weights weights_id children".split(" "),
  ],
  judge: "name importance matrix comparisons".split(" "),
  line: "a b value confidence sigma".split(" "),
};

class Unfit extends Error {}

/** Return the tree, or null for a body that the grids cannot hold without loss. */
export function fromBody(body) {
  try {
    return aligned(readNode(body, 1));
  } catch (error) {
    if (error instanceof Unfit) return null;
    throw error;
  }
}

function need(condition) {
  if (!condition) throw new Unfit();
}

function record(value, kind) {
  need(value?.constructor === Object && Object.keys(value).every((k) => FIELDS[kind].includes(k)));
  return value;
}

function list(value, length = value?.length) {
  need(Array.isArray(value) && value.length === length);
  return value;
}

function textOf(value) {
  need(value == null || typeof value === "string" || typeof value === "number");
  return String(value ?? "");
}

const ratioText = (value) =>
  typeof value === "number" && value > 0 ? exact(value) : textOf(value);

function readNode(body, level) {
  const { judges, priorities, values, weights, weights_id: weightsId } = record(body, "node");
  const sources = [body.matrix, body.comparisons, judges, priorities, values].filter(Boolean);
  need(level <= MOST_LEVELS && sources.length === 1 && !(judges?.length > MOST_JUDGES));
  const sheets = judges ? list(judges).map((judge) => record(judge, "judge")) : [body];
  const labels = labelsOf(body, sheets);
  need(sheets.length > 0 && labels.length > 0 && labels.length <= MOST_ITEMS);

  const node = nodeOf(labels);
  if (priorities) Object.assign(node, measured(list(priorities, labels.length).map(textOf)));
  else if (values) Object.assign(node, measuredValues(list(values, labels.length), body.better));
  else node.judges = readJudges(sheets, labels, Boolean(judges));
  if (weights) node.w = readW(list(weights, labels.length));
  if (weightsId) node.weightsId = textOf(weightsId);
  for (const child of list(body.children ?? [])) {
    const at = labels.findIndex((label, k) => label === textOf(child?.name) && !node.children[k]);
    need(at >= 0);
    node.children[at] = readNode(child, level + 1);
  }
  return node;
}

function labelsOf({ labels, priorities, values }, sheets) {
  if (labels) return list(labels).map(textOf);
  const counted = priorities ?? values ?? sheets.find(({ matrix }) => matrix)?.matrix;
  if (counted) return list(counted).map((_, at) => String(at + 1));
  const lines = sheets.flatMap(({ comparisons }) => list(comparisons));
  return [...new Set(lines.flatMap((line) => [textOf(line?.a), textOf(line?.b)]))];
}

function measured(texts) {
  const lowerIsBetter = texts.some(Boolean) && texts.every((t) => !t || t.startsWith("1/"));
  const values = lowerIsBetter ? texts.map((text) => text.slice(2)) : texts;
  return { isMeasured: true, lowerIsBetter, values };
}

function measuredValues(values, better) {
  return { isMeasured: true, lowerIsBetter: better === "lower", values: values.map(textOf) };
}

export function readW(rows) {
  const cell = (i, j) =>
    Array.isArray(rows[0])
      ? (list(rows[i], rows.length)[j] ?? list(rows[j], rows.length)[i])
      : i === j
        ? rows[i]
        : 0;
  return square(rows.length, (i, j) => textOf(cell(i, j)));
}

function readJudges(sheets, labels, isPanel) {
  const names = [];
  return sheets.map(({ name, importance, matrix, comparisons }, at) => {
    names.push(unused((isPanel && textOf(name)) || `Judge ${at + 1}`, names));
    const answers = matrix ? readMatrix(matrix, labels.length) : readLines(comparisons, labels);
    return { ...judgeOf(null, names[at]), importance: textOf(importance ?? 1), ...answers };
  });
}

function readMatrix(matrix, n) {
  const texts = list(matrix, n).map((row) => list(row, n).map(ratioText));
  need(texts.every((row, i) => ["", "0", "1"].includes(row[i])));
  return { cells: square(n, (i, j) => (i === j ? "1" : texts[i][j] || reciprocal(texts[j][i]))) };
}

function readLines(comparisons, labels) {
  const given = list(comparisons).filter((line) => textOf(record(line, "line").value));
  const lines = given.map(({ a, b, ...rest }) => {
    const [i, j] = [a, b].map((label) => labels.indexOf(textOf(label)));
    need(i >= 0 && j >= 0 && (ratioOf(textOf(rest.value)) || rest.value === 0));
    return { i, j, ...rest };
  });
  const answers = lines.map(({ i, j, value, confidence, sigma }) => {
    const weight = sigma ? ratioOf(textOf(sigma)) ** -2 : ratioOf(textOf(confidence ?? 1));
    return { i, j, text: textOf(value), weight };
  });
  const pairs = new Set(lines.map(({ i, j }) => String([i, j].sort())));
  const saysMore =
    pairs.size < lines.length || lines.some((l) => l.sigma || (l.confidence ?? 1) !== 1);
  return { cells: meanCells(labels.length, answers, exact), lines: saysMore ? lines : null };
}
