// "Your decisions": each is stored under a key of its own, until it is deleted.
//
// A record is {work, revision, savedAt, invitations}. Each change of the work makes a new revision,
// by which a tab knows whether another tab has changed a decision since this one last saw it.
// `invitations` holds, by its key, the questions of each link that was sent out.

import { newId } from "../model/examples.js";
import { everyTab, keyOf } from "./browser.js";

// What belongs to a decision. The rest of the state only says what a tab is showing.
const FIELDS = "id name file root spare method synthesis reading".split(" ");
const keyFor = (id) => keyOf(2, id);

/** By id, the revision that this tab last read or wrote. */
export const seen = {};
/** By id, the records for which the store had no room. */
export const unkept = new Map();

const workOf = (state) => Object.fromEntries(FIELDS.map((name) => [name, state[name]]));

function stored(id) {
  const record = everyTab.read(keyFor(id));
  return record?.work?.root?.judges ? record : null;
}

export const has = (id) => unkept.has(id) || Boolean(stored(id));

export const isOutdated = (id) => (stored(id)?.revision ?? seen[id]) !== seen[id];

/** Every record, the latest first. */
export function records() {
  const start = keyFor("");
  const keys = everyTab.keys().filter((key) => key.startsWith(start));
  const ids = new Set([...keys.map((key) => key.slice(start.length)), ...unkept.keys()]);
  const found = [...ids].map((id) => unkept.get(id) ?? stored(id)).filter(Boolean);
  return found.sort((a, b) => b.savedAt - a.savedAt);
}

export function read(id) {
  const record = (!isOutdated(id) && unkept.get(id)) || stored(id);
  seen[id] = stored(id)?.revision;
  return record?.work;
}

export function write(state, newInvitations = null) {
  const [work, before] = [workOf(state), stored(state.id)];
  const invitations = { ...(unkept.get(state.id) ?? before)?.invitations, ...newInvitations };
  const isSame = JSON.stringify(before?.work) === JSON.stringify(work);
  const record = isSame
    ? { ...before, invitations }
    : { work, revision: newId(), savedAt: Date.now(), invitations };
  unkept.delete(state.id);
  if (JSON.stringify(record) === JSON.stringify(before)) return;
  if (everyTab.write(keyFor(state.id), record)) seen[state.id] = record.revision;
  else unkept.set(state.id, record);
}

export function remove(id) {
  everyTab.remove(keyFor(id));
  unkept.delete(id);
  for (const { work } of [...unkept.values()]) write(work);
}

/** The id of a decision with the very same content, so that opening a file twice keeps one. */
export function twinOf(state) {
  const content = (work) => JSON.stringify({ ...workOf(work), id: null });
  return records().find(({ work }) => content(work) === content(state))?.work.id;
}
