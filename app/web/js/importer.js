// Brings in a table, and reports on it. A refused table leaves the grid as it was.

import { Problem } from "./api.js";
import { button, byId, el, fill, notice } from "./dom.js";
import { preview } from "./preview.js";
import { isPassing, linesOf } from "./problem.js";
import { nameOf, readTable } from "./table-reader.js";

// A refusal names the option that would cure it; each becomes a button.
const CURES = [
  ["reciprocity", "upper", "Read the upper triangle alone"],
  ["reciprocity", "lower", "Read the lower triangle alone"],
  ["decimal", "point", "The decimal mark is a point"],
  ["decimal", "comma", "The decimal mark is a comma"],
  ["layout", "pairs", "Read one comparison a line"],
  ["layout", "matrix", "Read it as a matrix"],
];

const report = byId("import-report");

export class Importer {
  #load;
  #latest = new AbortController();
  #waitingForKey = null;

  /** `load` gets the state that a table was read into. */
  constructor(load) {
    this.#load = load;
  }

  async read(table) {
    this.dismiss();
    const { signal } = this.#latest;
    fill(report, el("p", {}, `Reading ${nameOf(table.body)}…`));
    try {
      const { state, notes } = await readTable(table, signal);
      this.#load(state);
      if (notes.length) {
        const list = el("ul", {}, notes.map((note) => el("li", {}, note)));
        this.#show(notice("calm", `How ${nameOf(table.body)} was read`, list));
      }
    } catch (error) {
      if (signal.aborted) return;
      if (!(error instanceof Problem)) throw error;
      await this.#refuse(table, error, signal);
    }
  }

  /** Drop the report, and any table still being read: it would overwrite newer work. */
  dismiss() {
    this.#latest.abort();
    this.#latest = new AbortController();
    this.#waitingForKey = null;
    if (report.contains(document.activeElement)) byId("choose").focus();
    fill(report);
  }

  resume() {
    if (this.#waitingForKey) this.read(this.#waitingForKey);
  }

  async #refuse(table, problem, signal) {
    const cells = problem.tables ? null : await preview(table.body, problem.errors);
    if (signal.aborted) return;
    if (problem.status === 401) this.#waitingForKey = table;
    const choices = choicesFor(table, problem).map(([text, next]) =>
      button(text, () => this.read(next)),
    );
    const lines = problem.tables?.length ? ["It holds several tables. Choose one."] : linesOf(problem);
    this.#show(
      notice(
        "alert",
        `Could not read ${nameOf(table.body)}`,
        lines.map((line) => el("p", {}, line)),
        cells,
        el("div", { class: "row" }, choices),
        el("p", { class: "hint" }, "The grid is unchanged."),
      ),
    );
  }

  #show(message) {
    fill(report, message);
    report.scrollIntoView({ block: "nearest" });
  }
}

/** Pairs of a button's text and the table to read when it is pressed. */
function choicesFor(table, problem) {
  const given = (options) => ({ ...table, options: { ...table.options, ...options } });
  const tables = problem.tables ?? [];
  const choices = tables.map(({ sheet, range }) => [
    [sheet, range].filter(Boolean).join(" "),
    given({ ...(sheet && { sheet }), ...(range && { range }) }),
  ]);
  if (!table.asJudges && new Set(tables.map(({ sheet }) => sheet)).size > 1) {
    choices.push(["All, with each sheet as a judge", { ...table, asJudges: true }]);
  }
  for (const [option, value, text] of CURES) {
    if (problem.detail.includes(`${option}=${value}`)) {
      choices.push([text, given({ [option]: value })]);
    }
  }
  if (isPassing(problem)) choices.push(["Try again", table]);
  return choices;
}
