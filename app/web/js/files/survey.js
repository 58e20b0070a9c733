// A blank survey of the work's pairs, and the filled copies that come back.

import { on } from "../dom.js";
import { isBlank, missingPairs, pairsOf, square } from "../model/cells.js";
import { judgeOf, MOST_JUDGES, unused, withItems } from "../model/node.js";
import { judgesOf, nodeAt, walk, withNode } from "../model/tree.js";
import { state } from "../store.js";
import { named } from "../wording.js";
import { asText, csv, download } from "./download.js";

const NOTES = [
  "Under Intensity write how much more, from 1 to 9.",
  "Write 1 for equal, 3 for moderately, 5 for strongly, 7 for very strongly, 9 for extremely.",
  "Leave both blank to skip a pair.",
  "Save the file under your own name, and send it back.",
];

const judged = (root) => walk(root).filter(({ node }) => !node.isMeasured);
const titleOf = ({ names }) => names.join(" > ") || "Overall";

on("survey", "click", () => {
  const rows = judged(state.root).flatMap((part) =>
    pairsOf(part.node.labels).map((pair) => [
      titleOf(part),
      ...pair.map((i) => part.node.labels[i]),
      "",
      "",
    ]),
  );
  // With items named A and B, a letter could mean the item or its column.
  const hasLetters = rows.some((row) =>
    row.slice(1, 3).some((label) => /^[ab]$/i.test(label.trim())),
  );
  const [sides, answer] = hasLetters
    ? [["First item", "Second item"], "the item's name"]
    : [["Item A", "Item B"], "A or B"];
  const notes = NOTES.with(0, `Under More important write ${answer}. ${NOTES[0]}`);
  const noted = rows.map((row, k) => [
    ...row,
    k < rows.length - 1 ? notes[k] : notes.slice(k).join(" "),
  ]);
  const header = ["Criterion", ...sides, "More important", "Intensity", "Notes"];
  download("survey", ".csv", csv([header, ...noted]));
});

/** Whether a file's text is a label, after the way out and back through a spreadsheet. */
const isSame = (text, label) =>
  [label, asText(label)].some((each) => each.trim().normalize() === text);

/** Return the node that a table answers, and where each of its items is in the table, or −1. */
function match(root, { source: { title }, node: table }) {
  const matches = judged(root).flatMap((part) => {
    const from = part.node.labels.map((label) =>
      table.labels.findIndex((text) => isSame(text, label)),
    );
    const shared = from.filter((at) => at >= 0).length;
    const isWhole = shared === table.labels.length;
    const fits = title === null ? isWhole : isSame(title, titleOf(part)) && shared > 1;
    return fits ? [{ path: part.path, from }] : [];
  });
  return matches.length === 1 ? matches[0] : null;
}

/**
 * Add a file's lists to the work as a judge's answers; with `replaces`, in place of those of the
 * same name. Return {root, notes, isRepeat}, or null unless some are about the work's own items.
 * A file without answers leaves the root as it is.
 */
export function withAnswers(root, tables, fileName, replaces) {
  const [before, judges] = [root, judgesOf(root)];
  const matched = tables.map((table) => ({ table, ...match(root, table) }));
  const usable = matched.filter(({ path }) => path);
  if (!tables.every(({ isList }) => isList) || !usable.length) return null;

  const [taken, names] = [judges.map(({ name }) => name), new Map()];
  function nameOf(own) {
    if (!names.has(own))
      names.set(own, replaces ? own : unused(own, [...taken, ...names.values()]));
    return names.get(own);
  }
  const lost = matched.filter(({ path }) => !path).map(({ table }) => table.source.title);
  let [asked, blank] = [0, 0];
  for (const { table, path, from } of usable) {
    const node = nodeAt(root, path);
    const added = withItems(table.node, node.labels, from).judges.map((judge) => {
      const name = nameOf(table.isPanel ? judge.name : fileName);
      const { importance } = judges.find((each) => each.name === name) ?? judge;
      // A correction leaves alone the pairs that it does not speak of.
      const earlier = node.judges.find((each) => each.name === name)?.cells;
      const keeps = (i, j) => earlier && (from[i] < 0 || from[j] < 0);
      const cells = square(from.length, (i, j) => (keeps(i, j) ? earlier : judge.cells)[i][j]);
      return { ...judge, cells, source: null, name, importance };
    });
    // The blank grid that every node starts with is nobody's.
    const isNobody = ({ name, cells }) => name === judgeOf(null).name && isBlank(cells);
    const others = node.judges.length === 1 && isNobody(node.judges[0]) ? [] : node.judges;
    const kept = others.filter((judge) => !added.some(({ name }) => name === judge.name));
    if (kept.length + added.length > MOST_JUDGES) return null;
    root = withNode(root, path, { ...node, judges: [...kept, ...added] });
    lost.push(...table.node.labels.filter((_, at) => !from.includes(at)));
    asked += added.length * pairsOf(node.labels).length;
    blank += added.flatMap(({ cells }) => missingPairs(cells)).length;
  }
  if (asked === blank) return { root: before, notes: [`${fileName} holds no answers.`] };
  const notes = [`${named([...names.values()])} answered ${asked - blank} of ${asked} pairs.`];
  if (lost.length)
    notes.push(
      `Answers on ${named([...new Set(lost)])} were left out: the work no longer has those comparisons.`,
    );
  return { root, notes, isRepeat: [...names].some(([own, name]) => own !== name) };
}
