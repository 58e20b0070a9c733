// Takes over the storage's first form, which was one list of the last five states for all work.

import { fresh, newId } from "../model/examples.js";
import { everyTab, keyOf, thisTab } from "./browser.js";
import * as library from "./library.js";

const KEY = keyOf(1);

/** Move that work to the library. Return this tab's steps, or else the latest tab's, if any. */
export function migrated() {
  const [shared, own] = [everyTab, thisTab].map((store) => {
    const steps = store.read(KEY);
    if (!(Array.isArray(steps) && steps.at(-1)?.root?.judges)) return null;
    const moved = withIds(steps);
    // The old copy goes only once the new one is safe.
    if (!moved.some(({ id }) => library.unkept.has(id))) store.remove(KEY);
    return moved;
  });
  return own ?? shared;
}

/** The steps may span several decisions. The last step of each goes to the library. */
function withIds(steps) {
  const moved = [];
  for (const step of steps.toReversed()) {
    const [next] = moved;
    const isOther = !next || (step.origin !== next.origin && !sharesWork(step, next));
    const state = fresh({ ...step, id: isOther ? newId() : next.id });
    const twin = isOther && library.twinOf(state);
    if (twin) library.read((state.id = twin));
    else if (isOther) library.write(state);
    moved.unshift(state);
  }
  return moved;
}

const sharesWork = (one, other) =>
  JSON.stringify(one.root.judges) === JSON.stringify(other.root.judges) &&
  String(one.root.labels) === String(other.root.labels);
