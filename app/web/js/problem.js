// Shows why the server refused the grid, and marks the fields at fault.

import { button, byId, el, fill, notice } from "./dom.js";
import { focusField, markFields, nameOfField } from "./grid.js";

const MOST_LINES = 4;
const box = byId("problem");

export function clearProblem() {
  markFields([]);
  fill(box);
}

export function showProblem(problem, grid, retry) {
  if (problem.code === "disconnected" && grid) return showGap(problem.groups, grid);
  const pointers = problem.errors.map((error) => error.pointer).filter(nameOfField);
  const named = (pointer) => (pointers.includes(pointer) ? `“${nameOfField(pointer)}”` : pointer);
  const lines = linesOf(problem).map((line) =>
    el("p", {}, line.replace(/\/(matrix|labels|weights)(\/\d+)+/g, named)),
  );
  markFields(pointers);
  fill(
    box,
    notice(
      "alert",
      problem.title,
      lines,
      pointers.length > 0 && button("Go to the cell", () => focusField(pointers[0])),
      isPassing(problem) && button("Try again", retry),
    ),
  );
}

/** A gap is the normal state of a grid half filled in, so it gets guidance and no alarm. */
function showGap(groups, { labels }) {
  const [a, b] = groups.map((group) => group[0]);
  const pointer = `/matrix/${labels.indexOf(a)}/${labels.indexOf(b)}`;
  const advice = `Nothing links “${a}” with “${b}” yet, so they cannot be ranked.`;
  markFields([pointer]);
  fill(
    box,
    notice(
      "calm",
      "More comparisons needed",
      el("p", {}, advice),
      button("Go to the cell", () => focusField(pointer)),
    ),
  );
}

/** The first few distinct messages of a problem. */
export function linesOf({ detail, errors }) {
  const lines = [...new Set(errors.map((error) => error.detail))];
  return lines.length ? lines.slice(0, MOST_LINES) : [detail];
}

/** Whether the same request may succeed later. */
export const isPassing = ({ status }) => !status || status === 408 || status >= 500;
