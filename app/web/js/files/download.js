// Hands text to the browser as a file, and writes CSV for a spreadsheet.

import { el } from "../dom.js";
import { hasDecimalComma } from "../numbers.js";

export function download(name, ending, text) {
  const href = URL.createObjectURL(new Blob([text]));
  const stem = name
    .replace(/[^\p{L}\p{N}]+/gu, " ")
    .trim()
    .slice(0, 80);
  el("a", { href, download: `${stem || "decision"}${ending}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** An apostrophe keeps a spreadsheet from running a formula, whichever separator it splits at. */
export const asText = (label) => label.replace(/(^|[,;\t])(?=[\s"]*[=+\-@＝＋－＠])/g, "$1'");

/** The byte order mark tells Excel that the accents are UTF-8. */
export function csv(rows) {
  function cell(value) {
    if (typeof value === "number")
      return hasDecimalComma ? String(value).replace(".", ",") : String(value);
    const text = asText(value ?? "");
    return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  }
  return `\ufeff${rows.map((row) => row.map(cell).join(hasDecimalComma ? ";" : ",")).join("\r\n")}\r\n`;
}
