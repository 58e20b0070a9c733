// Draws the grid. Each field carries the JSON Pointer by which the server's errors name it.

import { button, byId, el, fill } from "./dom.js";
import { moveWithKeys } from "./grid-keys.js";

const table = byId("grid");
let fields = new Map();
let shape = "";

moveWithKeys(table, byId("add"));

/** Fields are kept while the shape stays, so that typing never loses the caret. */
export function showGrid(grid, actions) {
  const { labels, cells, weights, weighted } = grid;
  if (shape !== `${labels.length} ${weighted}`) {
    shape = `${labels.length} ${weighted}`;
    build(grid, actions);
  }
  const headings = table.querySelectorAll("thead th");
  const removers = table.querySelectorAll("button");
  labels.forEach((label, i) => {
    headings[i].textContent = headings[i].title = label;
    removers[i].ariaLabel = removers[i].title = `Remove ${label}`;
    update(`/labels/${i}`, label, `Name of item ${i + 1}`);
    if (weighted) update(`/weights/${i}`, weights[i], `Weight of ${label}`);
    labels.forEach((other, j) => {
      update(`/matrix/${i}/${j}`, cells[i][j], `${label} against ${other}`);
    });
  });
}

function update(pointer, text, name) {
  const field = fields.get(pointer);
  if (field.value !== text) field.value = text;
  if (field.ariaLabel !== name) field.ariaLabel = name;
}

function build({ labels, weighted }, actions) {
  fields = new Map();

  function field(pointer, typed, attributes = {}) {
    const input = el("input", { autocomplete: "off", spellcheck: "false", ...attributes });
    input.addEventListener("input", () => typed(input.value, pointer));
    fields.set(pointer, input);
    return input;
  }

  function cell(i, j) {
    const light = (on) => () => fields.get(`/matrix/${j}/${i}`)?.classList.toggle("mirror", on);
    const attributes =
      i === j ? { readonly: "", tabindex: -1 } : { focus: light(true), blur: light(false) };
    const typed = (...change) => actions.setCell(i, j, ...change);
    return el("td", {}, field(`/matrix/${i}/${j}`, typed, attributes));
  }

  function row(_, i) {
    const rename = (...change) => actions.setLabel(i, ...change);
    const weigh = (...change) => actions.setWeight(i, ...change);
    return el(
      "tr",
      {},
      el("th", { scope: "row" }, field(`/labels/${i}`, rename)),
      labels.map((_, j) => cell(i, j)),
      weighted && el("td", { class: "weight" }, field(`/weights/${i}`, weigh)),
      el("td", {}, button("×", () => actions.remove(i), { "aria-disabled": labels.length <= 2 })),
    );
  }

  const heading = el(
    "tr",
    {},
    el("td"),
    labels.map(() => el("th", { scope: "col" })),
    weighted && el("th", { scope: "col", class: "weight", title: "Weight of the item" }, "W"),
    el("td"),
  );
  table.style.setProperty("--columns", labels.length + weighted);
  fill(table, el("thead", {}, heading), el("tbody", {}, labels.map(row)));
}

export function focusField(pointer) {
  fields.get(pointer)?.focus();
  fields.get(pointer)?.select();
}

export const nameOfField = (pointer) => fields.get(pointer)?.ariaLabel;

export function markFields(pointers) {
  for (const [pointer, field] of fields) {
    if (pointers.includes(pointer)) {
      field.setAttribute("aria-invalid", "true");
      field.setAttribute("aria-describedby", "problem");
    } else {
      field.removeAttribute("aria-invalid");
      field.removeAttribute("aria-describedby");
    }
  }
}
