// Has the server read a file, so that the page understands exactly what the API does.

import { ask, post, Problem } from "../api.js";
import { fromBody } from "../model/from-body.js";
import { gapsOf } from "../model/gaps.js";
import { hasChildren, MOST_ITEMS, MOST_JUDGES } from "../model/node.js";
import { isGuess } from "../model/table-positions.js";
import { judgesOf } from "../model/tree.js";
import { count } from "../numbers.js";
import { plain, plural, warningsOf } from "../wording.js";
import { assembled, sourced, tablesIn } from "./arranging.js";

// Above this the ranking alone is asked for, since a diagnosis would be slow.
const MOST_DIAGNOSED = 500;
// A larger file is likely one long list, which is not worth listing.
const SMALL_FILE = 1 << 20;
const MOST_SLIPS = 5;
const SEE_TABLES = "See “Tables from the file” below.";

export const nameOf = (body) => body.name ?? "the pasted table";

/**
 * A file is {body, options?, skipsFaults?}. Return {work, notes}, and unless it is saved work or
 * too large, its `tables`, the server's `warnings` and the `slip` of any table that does not mirror.
 */
export async function readFile(file, signal) {
  const saved = await savedWork(file.body);
  if (saved) return { work: saved, notes: [] };
  if (file.body.size > SMALL_FILE) {
    const { reply } = await ask({ ...file, route: "priorities" }, signal);
    if (reply?.labels.length > MOST_ITEMS) return withoutGrid(file, "priorities", signal);
  }
  const options = { ...file.options, nodes: true };
  const found = await post({ ...file, route: "tables", options }, signal);
  if (!found.tables.length) return withoutGrid(file, "priorities", signal);

  // A tree opens with its slips marked. Other faults have no place in a grid.
  const isTree = found.tables.some(({ placing }) => placing?.path.length);
  const isSlip = ({ problem }) => problem?.code === "not_reciprocal";
  const faulty = found.tables.filter((table) => !table.node || (isSlip(table) && !isTree));
  const sound = found.tables.filter((table) => !faulty.includes(table));
  if (faulty.length && !(file.skipsFaults && sound.length)) {
    throw new Problem({ ...faulty[0].problem, status: 422, hasOthers: sound.length > 0 });
  }

  const tables = tablesIn(sound);
  const body = faulty.length ? null : found.hierarchy;
  const whole = body && fromBody(body);
  if (tables.some(({ node }) => !node) || (body && !whole)) {
    const size = sound[0].labels?.length ?? sound[0].matrix?.length;
    const single = size <= MOST_DIAGNOSED ? "diagnosis" : "priorities";
    return withoutGrid(file, isTree ? "hierarchy" : body?.judges ? "group" : single, signal);
  }
  const work = whole ? sourced(whole, tables) : assembled(tables);
  const warnings = warningsOf(found, "unplaced_tables", "assumed_placing");
  const slips = sound.filter(isSlip).map(({ problem }) => ({ ...problem, status: 422 }));
  const notes = [
    ...warnings,
    ...faulty
      .slice(0, MOST_SLIPS)
      .map(({ problem }) => `A table was left out. ${plain(problem.detail)}`),
    ...slips.slice(0, MOST_SLIPS).map(({ detail }) => plain(detail)),
    ...notesOn(work),
  ];
  const origin = originOf(work.root, file.body);
  return { work: { ...work, origin }, notes, tables, warnings, slip: slips[0] };
}

/** Saved work is opened here, where the server would refuse it while it is unfinished. */
export async function savedWork(body) {
  if (body.size > 8 * SMALL_FILE || !/^\s*\{/.test(await body.slice(0, 100).text())) return null;
  const decision = await new Response(body).json().catch(() => null);
  const root = fromBody(decision);
  return root && { root, name: String(decision.name ?? "Goal"), origin: originOf(root, body) };
}

function notesOn({ root, spare }) {
  const judges = judgesOf(root);
  return [
    !hasChildren(root) &&
      judges.length > 1 &&
      `The grid shows the geometric mean of ${count(judges.length)} judges.`,
    judges.some(({ lines }) => lines) &&
      "The table gives some pairs more say than others, by confidence or by repeats. The grid " +
        "counts all alike, so the priorities will shift once you edit it.",
    judges.some(({ source }) => isGuess(source)) &&
      `Some tables do not name their criterion, so their places are a guess. ${SEE_TABLES}`,
    gapsOf(root).bare.length > 0 &&
      "Measured values, such as prices, are read from a file only if a line of their table says " +
        "cost or benefit. Otherwise choose their criterion, then Measured values, and paste them.",
    spare.length > 0 && `No place was found for ${plural(spare.length, "table")}. ${SEE_TABLES}`,
  ].filter(Boolean);
}

function originOf(root, body) {
  const what = hasChildren(root) ? "a decision" : plural(root.labels.length, "item");
  return `Read ${what} from ${nameOf(body)}. Undo brings back what was here.`;
}

async function withoutGrid(file, route, signal) {
  const request = { ...file, route };
  const { labels } = await post(request, signal);
  const origin =
    `Read ${plural(labels.length, "item")} from ${nameOf(file.body)}. The grid is for up to ` +
    `${MOST_ITEMS} items and ${MOST_JUDGES} judges, so only the ranking is shown. ` +
    "Undo brings back the last grid.";
  return { work: { request, origin }, notes: [] };
}
