// The state of this tab, and the steps before and after it for Undo and Redo.
//
// id                 which of "Your decisions" is open
// root, name, file   its tree of nodes, what is being decided, and any file that it came from
// spare, reading     that file's tables that have no place in the tree, and how it was read
// method, synthesis  the options of the routes
// isUntouched        whether it is still an example or a blank, and so is not stored yet
// isFirst            whether nothing has been opened yet
// path, judge        the node and the judge being shown; no judge means the whole panel
// asking             whether questions are shown instead of the grid
// peek               the path of a node whose other kind of input is only being looked at
// draftW             a W that is being tried in the paper's view, and does not count
// origin, applied    where the work came from, and the last suggested edit taken
// request            instead of all that: the request for a file too large for grids

import { exampleMatrix, fresh, newId } from "./model/examples.js";
import { hasPath } from "./model/tree.js";
import { keyOf, thisTab } from "./storage/browser.js";
import { migrated } from "./storage/first-form.js";
import * as library from "./storage/library.js";

const MOST_STEPS = 100;
const STEPS_KEPT = 5;
const KEY = keyOf(2);

const first = () => ({ ...fresh(exampleMatrix()), isFirst: true });

let past = restored();
let future = [];
let typedIn = null;
const listeners = [];

export let state = past.pop();
catchUp();
keep();

export const canUndo = () => past.length > 0;
export const canRedo = () => future.length > 0;

/** A listener gets {isEdit, isTyping}. */
export const subscribe = (listener) => listeners.push(listener);

/** Change the work. A run of keystrokes in one `field` is one step. */
export function change(changes, field = null) {
  // If another tab got in first, both versions are kept.
  const id = library.isOutdated(state.id) ? newId() : state.id;
  step({ ...state, id, isUntouched: false, isFirst: false, ...changes }, field);
}

/** Change only what is shown, which is no step. */
export const look = (changes) => settle({ ...state, applied: "", ...changes }, false);

/** Start on other work. What was here stays among the user's decisions. */
export function replace(work) {
  const next = fresh({ method: state.method, synthesis: state.synthesis, ...work });
  const twin = !next.request && !next.isUntouched && library.twinOf(next);
  if (twin) catchUp();
  if (twin) library.read(twin);
  step({ ...next, id: twin || next.id }, null);
}

export function open(id) {
  catchUp();
  const work = id !== state.id && library.read(id);
  if (work) step(fresh(work), null);
}

export function remove(id) {
  library.remove(id);
  forget(id);
  settle(state.id === id ? first() : state, true);
}

/** Each returns the state that it left, or nothing if there was no step to take. */
export const undo = () => move(past, future);
export const redo = () => move(future, past);

function move(from, to) {
  const left = state;
  if (!from.length) return null;
  to.push(left);
  settle(from.pop(), true);
  return left;
}

function step(next, field) {
  if (field === null || field !== typedIn) past = [...past.slice(1 - MOST_STEPS), state];
  future = [];
  settle({ ...next, applied: next.applied === state.applied ? "" : next.applied }, true, field);
}

function settle(next, isEdit, field = null) {
  [state, typedIn] = [next, field];
  keep(isEdit);
  for (const listener of listeners) listener({ isEdit, isTyping: field !== null });
}

function keep(isEdit = true) {
  const isWork = !state.request && (!state.isUntouched || library.has(state.id));
  if (isEdit && isWork && !library.isOutdated(state.id)) library.write(state);
  // A file cannot be stored, so a reload brings back the last grid.
  const steps = [...past, state].filter((each) => !each.request);
  const save = (count) => thisTab.write(KEY, { steps: steps.slice(-count), seen: library.seen });
  if (!save(STEPS_KEPT) && !save(1)) thisTab.remove(KEY);
}

/** Each tab has its own steps. A new tab starts from the latest decision. */
function restored() {
  const [older, own] = [migrated(), thisTab.read(KEY)];
  if (own?.steps?.at(-1)?.root?.judges) {
    Object.assign(library.seen, own.seen);
    return own.steps;
  }
  const [latest] = library.records();
  return older ?? [latest ? fresh(library.read(latest.work.id)) : first()];
}

function forget(id) {
  [past, future] = [past, future].map((steps) => steps.filter((each) => each.id !== id));
}

/** Follow what other tabs did. Steps from before that would undo their work, and are dropped. */
function catchUp() {
  const ids = new Set([...past, ...future, state].map(({ id }) => id));
  const isDeleted = (id) => library.seen[id] && !library.has(id);
  for (const id of [...ids].filter((id) => library.isOutdated(id) || isDeleted(id))) {
    forget(id);
    const work = library.read(id);
    if (id !== state.id) continue;
    const path = work && hasPath(work.root, state.path) ? state.path : [];
    state = work ? { ...state, ...work, path, isUntouched: false } : first();
  }
}

for (const event of ["storage", "pageshow"]) {
  addEventListener(event, () => {
    const before = state;
    catchUp();
    if (state !== before || event === "storage") settle(state, false);
  });
}
