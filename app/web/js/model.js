// The grid as a value. Every change returns a new one, so undo only has to keep the old.

import { exact, reciprocal } from "./numbers.js";

export const MOST_ITEMS = 30;

function build(labels, above) {
  const cell = (i, j) => (i < j ? above(i, j) : i > j ? reciprocal(above(j, i)) : "1");
  return {
    labels,
    cells: labels.map((_, i) => labels.map((_, j) => cell(i, j))),
    weights: labels.map(() => "1"),
    weighted: false,
  };
}

export function example() {
  const upper = [["2", "5", "3"], ["4", "1/3"], ["1/2"]];
  return build(["Price", "Battery", "Size", "Screen"], (i, j) => upper[i][j - i - 1]);
}

export const empty = () => build(["Item 1", "Item 2", "Item 3"], () => "");

export function fromMatrix(labels, matrix) {
  return build(labels, (i, j) => (matrix[i][j] === null ? "" : exact(matrix[i][j])));
}

export function withCell(grid, i, j, text) {
  const cells = grid.cells.map((row) => [...row]);
  cells[i][j] = text;
  cells[j][i] = reciprocal(text);
  return { ...grid, cells };
}

export const withLabel = (grid, i, text) => ({ ...grid, labels: grid.labels.with(i, text) });

export const withWeight = (grid, i, text) => ({ ...grid, weights: grid.weights.with(i, text) });

export function withNewItem(grid) {
  let number = grid.labels.length + 1;
  while (grid.labels.includes(`Item ${number}`)) number++;
  return {
    ...grid,
    labels: [...grid.labels, `Item ${number}`],
    cells: [...grid.cells.map((row) => [...row, ""]), [...grid.labels.map(() => ""), "1"]],
    weights: [...grid.weights, "1"],
  };
}

export function withoutItem(grid, item) {
  const rest = (list) => list.toSpliced(item, 1);
  const { labels, cells, weights } = grid;
  return { ...grid, labels: rest(labels), cells: rest(cells).map(rest), weights: rest(weights) };
}

/** In a grid that the server accepts, a pair without a digit above 0 was not compared. */
export const isCompared = ({ cells }, i, j) => /[1-9¼-¾⅐-⅞]/.test(cells[i][j] + cells[j][i]);

/** The JSON body, a row a line. The page sends the very text that its curl command shows. */
export function requestBody({ labels, cells, weights, weighted }) {
  const entry = (text) => (/^[1-9]\d{0,14}$/.test(text) ? Number(text) : text.trim() || null);
  const list = (values) => `[${values.map(literal).join(", ")}]`;
  const rows = cells.map((row) => `    ${list(row.map(entry))}`);
  const fields = [`"labels": ${list(labels)}`, `"matrix": [\n${rows.join(",\n")}\n  ]`];
  if (weighted) fields.push(`"weights": ${list(weights.map(entry))}`);
  return `{\n  ${fields.join(",\n  ")}\n}`;
}

/** A terminal may drop or obey invisible characters, so they travel as escapes. */
function literal(value) {
  const escape = (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return JSON.stringify(value).replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, (character) =>
    character.split("").map(escape).join(""),
  );
}
