// Why a file was refused, with its cells, and the other ways to read it that do work.

import { ask, isPassing } from "../api.js";
import { el, notice, paragraphs } from "../dom.js";
import { causeOf, linesOf } from "../wording.js";
import { preview } from "./preview.js";
import { nameOf } from "./table-reader.js";

const MOST_BYTES_TRIED = 4 << 20;

// For each code, the options that may cure it.
const MARKS = [
  [{ decimal: "point" }, "The decimal mark is a point"],
  [{ decimal: "comma" }, "The decimal mark is a comma"],
];
const PAIRS = [{ layout: "pairs" }, "Read one comparison a line"];
const CURES = {
  not_reciprocal: [
    [{ reciprocity: "upper" }, "Read the upper triangle alone"],
    [{ reciprocity: "lower" }, "Read the lower triangle alone"],
  ],
  invalid_entry: [...MARKS, [{ scale: "signed" }, "Read −3 as 1/3"]],
  not_square: [PAIRS],
  ambiguous_table: [PAIRS],
};

/** Return [text, file] for each cure that the server accepts. */
export async function curesFor(file, problem, signal) {
  if (isPassing(problem)) return [["Try again", file]];
  const cures = [];
  for (const [option, text] of file.body.size <= MOST_BYTES_TRIED
    ? (CURES[problem.code] ?? [])
    : []) {
    const cured = { ...file, options: { ...file.options, ...option } };
    const { reply } = await ask({ ...cured, route: "tables" }, signal);
    const isSound = (table) => !table.problem || table.problem.code === "disconnected";
    if (reply?.tables.length && reply.tables.every(isSound)) cures.push([text, cured]);
  }
  if (problem.hasOthers) cures.push(["Leave out what is faulty", { ...file, skipsFaults: true }]);
  return cures;
}

export async function refusal({ body }, problem, buttons, form) {
  return notice(
    "alert",
    `Could not read ${nameOf(body)}`,
    // Where a form follows, it is the cure.
    paragraphs(form ? [causeOf(problem), "Say below what its columns mean."] : linesOf(problem)),
    await preview(body, problem.errors),
    el("div", { class: "row" }, buttons),
    form,
    el("p", { class: "hint" }, "Your work is unchanged."),
  );
}
