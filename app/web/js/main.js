// Connects the controls to the state, and the state to what is shown.

import { byId } from "./dom.js";
import { focusField, showGrid } from "./grid.js";
import { History } from "./history.js";
import { Importer } from "./importer.js";
import { onKey } from "./key.js";
import * as model from "./model.js";
import { refresh } from "./results.js";
import { onTable } from "./sources.js";

const TYPING_PAUSE = 250;
const MOST_BESIDE_RESULTS = 7;

const example = () => ({
  grid: model.example(),
  origin: "An example to type over: what matters most in a laptop?",
});

const steps = new History(example());
const importer = new Importer(load);
const current = () => steps.state.grid;

function show(delay = 0) {
  const { grid, origin = "", applied = "" } = steps.state;
  if (byId("origin").textContent !== origin) byId("origin").textContent = origin;
  byId("applied-note").textContent = applied;
  byId("applied").hidden = !applied;
  byId("undo").ariaDisabled = !steps.canUndo;
  byId("editor").hidden = !grid;
  byId("main").classList.toggle("wide", grid?.labels.length > MOST_BESIDE_RESULTS);
  if (grid) {
    const isFull = grid.labels.length >= model.MOST_ITEMS;
    showGrid(grid, gridActions);
    byId("add").ariaDisabled = isFull;
    byId("add").textContent = isFull ? `Full at ${model.MOST_ITEMS} items` : "Add item";
    byId("weigh").checked = grid.weighted;
    byId("weigh-hint").hidden = !grid.weighted;
  }
  refresh(steps.state, apply, delay);
}

/** `field` names the field being typed in, if that is the change. */
function load(state, field = null) {
  importer.dismiss();
  steps.push(state, field);
  show(field ? TYPING_PAUSE : 0);
}

function edit(grid, field) {
  // The line above the grid stays, so that the cells do not move under the pointer.
  load({ grid, origin: steps.state.origin }, field);
}

const gridActions = {
  setCell: (i, j, text, field) => edit(model.withCell(current(), i, j, text), field),
  setLabel: (i, text, field) => edit(model.withLabel(current(), i, text), field),
  setWeight: (i, text, field) => edit(model.withWeight(current(), i, text), field),
  remove(i) {
    if (current().labels.length <= 2) return;
    edit(model.withoutItem(current(), i));
    focusField(`/labels/${Math.min(i, current().labels.length - 1)}`);
  },
};

function apply(edits) {
  const at = (label) => current().labels.indexOf(label);
  const grid = edits.reduce(
    (sofar, { a, b, text }) => model.withCell(sofar, at(a), at(b), text),
    current(),
  );
  const changes = edits.map(({ a, b, text }) => `${a} against ${b} to ${text}`);
  load({ grid, origin: steps.state.origin, applied: `Set ${changes.join("; ")}.` });
  // The pressed button is about to go, and would take the focus with it.
  byId("applied-note").focus();
}

function undo() {
  if (!steps.canUndo) return;
  importer.dismiss();
  steps.undo();
  show();
}

const onClick = (id, action) => byId(id).addEventListener("click", action);

onClick("undo", undo);
onClick("undo-edit", () => {
  undo();
  byId("edits-title").focus();
});
onClick("example", () => load(example()));
onClick("clear", () => {
  load({ grid: model.empty(), origin: "Name your items, then compare them in pairs." });
  focusField("/labels/0");
});
onClick("add", () => {
  const n = current().labels.length;
  if (n >= model.MOST_ITEMS) return;
  edit(model.withNewItem(current()));
  focusField(`/labels/${n}`);
});
onClick("weigh", (event) => edit({ ...current(), weighted: event.target.checked }));
onTable((body) => importer.read({ body }));
onKey(() => {
  show();
  importer.resume();
});

show();
