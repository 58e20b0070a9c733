// Undo and Redo, by button and by the usual keys.

import { byId, on, setText } from "./dom.js";
import { difference } from "./model/difference.js";
import { canRedo, canUndo, redo, state, subscribe, undo } from "./store.js";
import { view } from "./views.js";

export function showUndoing() {
  byId("undo").ariaDisabled = !canUndo();
  byId("redo").ariaDisabled = !canRedo();
  // Undo can lead back to the first screen, from where Redo must return.
  byId("redo").hidden = view() === "start" && !(state.isFirst && canRedo());
}

function back() {
  const left = undo();
  if (left) setText("undone", `Undid ${difference(state, left)}.`);
}

function forward() {
  const left = redo();
  if (left) setText("undone", `Redid ${difference(left, state)}.`);
}

on("undo", "click", back);
on("redo", "click", forward);
subscribe(({ isEdit }) => isEdit && setText("undone", ""));

addEventListener("keydown", (event) => {
  const key = (event.ctrlKey || event.metaKey) && !event.altKey && event.key.toLowerCase();
  // Text that is not part of the work yet keeps the browser's own undo.
  const isDraft = event.target.closest?.("textarea, form, #key");
  const control = byId(key === "y" || event.shiftKey ? "redo" : "undo");
  if ((key !== "z" && key !== "y") || isDraft || control.offsetParent === null) return;
  event.preventDefault();
  control.click();
});
