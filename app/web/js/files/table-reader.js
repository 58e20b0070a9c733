// Has the server read a file, so that the page understands exactly what the API does.

import { ask, post, Problem } from "../api.js";
import { blankMatrix, NO_NAME } from "../model/examples.js";
import { fromBody } from "../model/from-body.js";
import { hasChildren, MOST_ITEMS, MOST_JUDGES } from "../model/node.js";
import { isGuess } from "../model/table-positions.js";
import { judgesOf } from "../model/tree.js";
import { count } from "../numbers.js";
import { plain, plural, sentencesOf, warningsOf } from "../wording.js";
import { assembled, sourced, tablesIn } from "./arranging.js";
import { columnsIn, ROLES } from "./columns.js";

// Above this the ranking alone is asked for, since a diagnosis would be slow.
const MOST_DIAGNOSED = 500;
// A larger file is likely one long list, which is not worth listing.
const SMALL_FILE = 1 << 20;
const MOST_SLIPS = 5;
const PLACING = ["unplaced_tables", "assumed_placing"];
const SEE_TABLES = "See “Tables from the file” below.";

export const nameOf = (body) => body.name ?? "the pasted table";

/**
 * A file is {body, options?, skipsFaults?}. Return {work, notes}, and unless it is saved work or
 * too large, its `tables`, the server's `warnings` and the `slip` of any table that does not mirror.
 * It may also have the `columns` of a list or a survey, and the `measured` criteria to ask about.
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
  const columns = columnsIn(found);

  // A tree opens with its slips marked. Other faults have no place in a grid.
  const isTree = found.tables.some(({ placing }) => placing?.path.length);
  const isSlip = ({ problem }) => problem?.code === "not_reciprocal";
  const faulty = found.tables.filter((table) => !table.node || (isSlip(table) && !isTree));
  const sound = found.tables.filter((table) => !faulty.includes(table));
  if (faulty.length && !(file.skipsFaults && sound.length)) {
    throw new Problem({ ...faulty[0].problem, status: 422, columns, hasOthers: sound.length > 0 });
  }

  const tables = tablesIn(sound);
  const body = faulty.length ? null : found.hierarchy;
  const whole = body && fromBody(body);
  const isAdditive = file.options?.scale === "additive";
  if (isAdditive || tables.some(({ node }) => !node) || (body && !whole)) {
    const size = sound[0].labels?.length ?? sound[0].matrix?.length;
    const single = size <= MOST_DIAGNOSED ? "diagnosis" : "priorities";
    const route = isTree ? "hierarchy" : body?.judges ? "group" : single;
    return { ...(await withoutGrid(file, route, signal)), columns };
  }
  const work = whole ? sourced(whole, tables) : assembled(tables);
  // Some doubts show only once the judgements are weighed, and only in the file itself.
  const judged = (await ask({ ...file, route: "hierarchy" }, signal)).reply;
  const reading = readingOf(judged ?? found);
  const warnings = warningsOf(found, ...PLACING).filter(
    (text) => !reading.doubts.some((doubt) => text.startsWith(doubt)),
  );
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
  const measured = await unreadCriteria(file, found, signal);
  const opened = { ...work, origin, reading, file: file.body.name };
  return { work: opened, notes, tables, warnings, columns, measured, slip: slips[0] };
}

/** A warning is a doubt if the summary opens with it. The page marks doubtful places itself. */
function readingOf({ reading, warnings, summary = "" }) {
  const findings = warnings
    .filter(({ code }) => !PLACING.includes(code))
    .map(({ detail }) => sentencesOf(detail)[0]);
  const inWords = (text) =>
    text.replace(
      /(?<=" as |column [A-Z]+ as )`?(\w+)\b`?(?! (?:matrix|list|survey|table)\b)/g,
      (all, role) => (Object.hasOwn(ROLES, role) ? ROLES[role].split(",")[0] : all),
    );
  const doubts = findings.filter((text) => summary.includes(text));
  return { description: inWords(reading?.description ?? ""), doubts: doubts.map(inWords) };
}

/** The criteria of a table of measured values that the file does not say how to read. */
async function unreadCriteria(file, { warnings }, signal) {
  if (!warnings.some(({ detail }) => detail.includes("measured=true"))) return [];
  const options = { ...file.options, measured: true, nodes: true };
  const { reply } = await ask({ ...file, route: "tables", options }, signal);
  return (reply?.tables ?? []).filter(({ node }) => node?.values).map(({ title }) => title);
}

/** Saved work is opened here, where the server would refuse it while it is unfinished. */
export async function savedWork(body) {
  if (body.size > 8 * SMALL_FILE || !/^\s*\{/.test(await body.slice(0, 100).text())) return null;
  const decision = await new Response(body).json().catch(() => null);
  const root = fromBody(decision);
  const name = String(decision?.name ?? NO_NAME);
  return root && { root, name, file: body.name, origin: originOf(root, body) };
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
    spare.length > 0 && `No place was found for ${plural(spare.length, "table")}. ${SEE_TABLES}`,
  ].filter(Boolean);
}

function originOf(root, body) {
  const what = hasChildren(root) ? "a decision" : plural(root.labels.length, "item");
  return `Read ${what} from ${nameOf(body)}.`;
}

async function withoutGrid(file, route, signal) {
  const request = { ...file, route };
  const reply = await post(request, signal);
  const limit =
    file.options?.scale === "additive"
      ? "ratios"
      : `up to ${MOST_ITEMS} items and ${MOST_JUDGES} judges`;
  const origin =
    `Read ${plural(reply.labels.length, "item")} from ${nameOf(file.body)}. The grid is for ${limit}, ` +
    "so only the ranking is shown, and it is not kept. Undo brings back the last grid.";
  const reading = reply.reading && readingOf(reply);
  return { work: { ...blankMatrix(), request, origin, reading }, notes: [] };
}
