// The ways a table arrives: a paste, a drop, the file picker and the text box.

import { byId, disclosure } from "../dom.js";
import { view } from "../views.js";
import { linksIn } from "./link.js";

/** `read` gets a list of Files, or of one Blob without a name for text. `follow` gets links. */
export function onTable(read, follow) {
  const [picker, pasted] = [byId("file"), byId("pasted")];
  const readText = (text) =>
    linksIn(text).length ? follow(linksIn(text)) : read([new Blob([text])]);
  const isShut = () => ["new", "answering"].includes(view());

  disclosure(byId("paste-toggle"), pasted);
  byId("read").addEventListener("click", () => {
    if (pasted.value.trim()) readText(pasted.value);
    else pasted.focus();
  });

  for (const id of ["choose", "open", "choose-w", "start-file"])
    byId(id).addEventListener("click", () => picker.click());
  picker.addEventListener("change", () => {
    if (picker.files.length) read([...picker.files]);
    // Otherwise the same file, corrected and chosen again, would be no change.
    picker.value = "";
  });

  document.addEventListener("paste", (event) => {
    if (isShut() || event.target.closest?.("textarea, form, #key")) return;
    // Text comes first, because a spreadsheet also offers its cells as a picture.
    const text = event.clipboardData.getData("text/plain");
    const [file] = event.clipboardData.files;
    if (/[\t\r\n]/.test(text.trim()) || linksIn(text).length) {
      event.preventDefault();
      readText(text);
    } else if (file && !file.type.startsWith("image/")) {
      event.preventDefault();
      read([file]);
    }
  });

  const highlight = (on) => document.body.classList.toggle("dragging", on);
  document.addEventListener("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    highlight(true);
  });
  document.addEventListener("dragleave", (event) => event.relatedTarget || highlight(false));
  document.addEventListener("drop", (event) => {
    highlight(false);
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    if (view() !== "answering") read([...event.dataTransfer.files]);
  });
}
