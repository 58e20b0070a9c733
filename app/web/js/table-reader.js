// Has the server read a table, so that the page understands exactly what the API does.

import { post } from "./api.js";
import { fromMatrix, MOST_ITEMS, requestBody } from "./model.js";
import { count } from "./numbers.js";

// Above this a diagnosis is slow, and the ranking alone is asked for.
const MOST_DIAGNOSED = 500;

/**
 * Return {state, notes}. Only v1/group gives the matrix back, but v1/priorities goes first: its
 * reply is small whatever the size, and it asks which sheet is meant where v1/group would take
 * each for a judge. `asJudges` skips that question.
 */
export async function readTable({ body, options, asJudges }, signal) {
  const ask = (route) => post({ route, body, options }, signal);
  const single = asJudges ? null : await ask("priorities").catch(unlessPanel);
  if (single?.labels.length > MOST_ITEMS) {
    const route = single.labels.length > MOST_DIAGNOSED ? "priorities" : "diagnosis";
    return withoutGrid({ route, body, options }, single.labels.length);
  }

  const group = await ask("group");
  const n = group.labels.length;
  if (n > MOST_ITEMS) return withoutGrid({ route: "group", body, options }, n);

  const grid = fromMatrix(group.labels, group.matrix);
  const notes = group.warnings.filter(({ code }) => code !== "single_judge").map((w) => w.detail);
  if (group.judges.length > 1) {
    notes.push(`The grid holds the geometric mean of ${count(group.judges.length)} judges.`);
  }
  const plain = await post({ route: "priorities", body: requestBody(grid) }, signal);
  const { scores } = group.judges.length > 1 ? group : (single ?? group);
  if (plain.scores.some((score, i) => Math.abs(score - scores[i]) > 1e-4)) {
    notes.push(
      "The table gives some pairs more say than others, by confidence or by repeats. The grid " +
        "counts all alike, so the priorities will shift once you edit it.",
    );
  }
  const own = group.judges.length > 1 ? group : single && (await ask("diagnosis"));
  const asRead = own && saysMoreThanGrid(own, plain) ? own : null;
  return { state: { grid, asRead, origin: `Read ${n} items from ${nameOf(body)}.` }, notes };
}

/** The grid holds means, which hide how judges and repeats differ, and any weights of the pairs. */
function saysMoreThanGrid(own, plain) {
  const n = plain.labels.length;
  const spare = ((n - 1) * (n - 2)) / 2 - plain.missing_pairs;
  const isWeighted = plain.scores.some((score, i) => Math.abs(score - own.scores[i]) > 1e-4);
  return own.degrees_of_freedom !== spare || isWeighted;
}

/** A table that fails as one matrix may still be a panel of judges. */
function unlessPanel(problem) {
  if (problem.status !== 422 || problem.code === "ambiguous_table") throw problem;
  return null;
}

function withoutGrid(request, n) {
  const origin =
    `Read ${count(n)} items from ${nameOf(request.body)}. The grid is for up to ${MOST_ITEMS}, ` +
    "so only the ranking and the curl command are shown. Undo brings back the last grid.";
  return { state: { request, origin }, notes: [] };
}

export const nameOf = (body) => body.name ?? "the pasted table";
