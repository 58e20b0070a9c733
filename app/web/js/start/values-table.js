// One table of measured values, with a row for each alternative and a column for each criterion.

import { el, fill } from "../dom.js";
import { amountText, ratioOf } from "../numbers.js";

const keyOf = (alternative, criterion) => JSON.stringify([alternative, criterion]);
const isNumber = (text) => !text || ratioOf(amountText(text)) > 0 || Number(text) === 0;
const bare = (name) => name.toLowerCase().replace(/\s*[([][^()[\]]*[)\]]$/, "");

/** Where a pasted name stands among the names, with or without a unit such as "(m²)". */
const placeOf = (name, names) =>
  names.includes(name) ? names.indexOf(name) : names.map(bare).indexOf(bare(name));

export class ValuesTable {
  #table;
  #values;
  #changed;
  #complain;
  #rows = [];
  #columns = [];

  constructor(table, values, changed, complain) {
    [this.#table, this.#values, this.#changed, this.#complain] = [table, values, changed, complain];
  }

  get fields() {
    return [...this.#table.querySelectorAll("input")];
  }

  valueOf = (alternative, criterion) =>
    amountText(this.#values.get(keyOf(alternative, criterion)) ?? "");

  show(rows = this.#rows, columns = this.#columns) {
    [this.#rows, this.#columns] = [rows, columns];
    const heading = (scope) => (name) => el("th", { scope, title: name }, name);
    const row = (name, i) =>
      el(
        "tr",
        {},
        heading("row")(name),
        columns.map((_, j) => el("td", {}, this.#field(i, j))),
      );
    this.#table.style.setProperty("--columns", columns.length);
    fill(
      this.#table,
      el("thead", {}, el("tr", {}, el("td"), columns.map(heading("col")))),
      el("tbody", {}, rows.map(row)),
    );
  }

  #field(i, j) {
    const names = [this.#rows[i], this.#columns[j]];
    return el("input", {
      value: this.valueOf(...names),
      "aria-label": `${names[1]} of ${names[0]}`,
      "data-key": `${i} ${j}`,
      inputmode: "decimal",
      autocomplete: "off",
      input: ({ target }) => (this.#values.set(keyOf(...names), target.value), this.#changed()),
      // The cell then shows how its text was understood.
      change: ({ target }) => (target.value = this.valueOf(...names)),
      paste: (event) => this.#paste(event, i, j),
    });
  }

  /** Cells with names go where those say. Cells without go to the right of and below the field. */
  #paste(event, top, left) {
    const text = event.clipboardData.getData("text/plain").replace(/[\r\n]+$/, "");
    if (!/[\t\n]/.test(text)) return;
    event.preventDefault();
    const lines = text.split(/\r?\n/).map((line) => line.split("\t").map((cell) => cell.trim()));
    const isColumn = (cell) => placeOf(cell, this.#columns) >= 0;
    const header = lines[0].some(isColumn) ? lines.shift() : null;
    const hasNames = lines.length > 0 && lines.every(([cell]) => placeOf(cell, this.#rows) >= 0);
    const width = Math.max(...lines.map(({ length }) => length));
    const cells = lines.flatMap((line, down) =>
      line.slice(hasNames).map((cell, across) => ({
        cell,
        i: hasNames ? placeOf(line[0], this.#rows) : top + down,
        // A header may lack its corner, so it is lined up from the right.
        j: header
          ? placeOf(header.at(across + hasNames - width) ?? "", this.#columns)
          : left + across,
      })),
    );
    const wanted = cells.filter(({ j }) => j >= 0);
    const misfit = wanted.find(
      ({ cell, i, j }) => !(isNumber(cell) && this.#rows[i] && this.#columns[j]),
    );
    if (misfit) {
      const cure = "Paste numbers that fit the table, with the same names as above or with none.";
      return this.#complain(`Nothing was pasted, since “${misfit.cell}” has no place. ${cure}`);
    }
    for (const { cell, i, j } of wanted)
      this.#values.set(keyOf(this.#rows[i], this.#columns[j]), cell);
    const lacking = this.#columns.filter((_, j) => !wanted.some((each) => each.j === j));
    const isPartial = wanted.length < cells.length && lacking.length > 0;
    this.#complain(isPartial ? `No pasted column is headed “${lacking[0]}”.` : "");
    this.#changed();
    this.show();
  }
}
