// The request as a command for a POSIX shell.

import { typeOf, urlOf } from "./api.js";
import { byId } from "./dom.js";
import { apiKey } from "./key.js";

const PASTED = "table.txt";
const box = byId("curl");

/** Between single quotes a shell expands nothing, and only that quote needs care. */
const quote = (text) => `'${text.replaceAll("'", String.raw`'\''`)}'`;

export function showCurl(request) {
  const { body, route } = request;
  const isFile = body instanceof Blob;
  box.textContent = [
    `curl ${quote(urlOf(request))}`,
    apiKey() && '-H "Authorization: Bearer $ORTHOPC_API_KEY"',
    `-H ${quote(`Content-Type: ${typeOf(request)}`)}`,
    `--data-binary ${quote(isFile ? `@./${body.name ?? PASTED}` : body)}`,
  ]
    .filter(Boolean)
    .join(" \\\n  ");
  byId("curl-note").textContent = [
    apiKey() && "Set ORTHOPC_API_KEY to your key first.",
    isFile && (body.name ? "Run it in the file's folder." : `Save what you pasted as ${PASTED}.`),
    !isFile && route === "diagnosis" && "For the heat maps, send the same to v1/factorization.",
  ]
    .filter(Boolean)
    .join(" ");
  byId("copied").textContent = "";
}

byId("copy").addEventListener("click", async () => {
  try {
    await navigator.clipboard.writeText(box.textContent);
    byId("copied").textContent = "Copied.";
  } catch {
    // Browsers give no clipboard to a page served over plain HTTP from another machine.
    getSelection().selectAllChildren(box);
    byId("copied").textContent = "Selected: press Ctrl+C or ⌘C.";
  }
});
