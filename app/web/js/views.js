// Which view is shown. It is in the address, so that Back returns to the last one.

import { state } from "./store.js";

const VIEWS = { "#paper": "paper", "#new": "new", "#decisions": "start" };

export function view() {
  if (location.hash.startsWith("#invite=")) return "answering";
  return VIEWS[location.hash] ?? (state.isFirst ? "start" : "work");
}

/** Leave for the work. The change of state that follows draws it. */
export function toWork() {
  if (location.hash) history.pushState(null, "", location.pathname + location.search);
}
