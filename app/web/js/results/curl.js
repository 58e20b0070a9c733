// The request as a command for a POSIX shell.

import { typeOf, urlOf } from "../api.js";
import { byId, copy, on, setText } from "../dom.js";
import { apiKey } from "../key.js";
import { decisionRequest, nodeRequest } from "../model/body.js";
import { hasPaper, paperRequest } from "../paper/paper.js";
import { isDecision } from "../shown.js";
import { state } from "../store.js";
import { view } from "../views.js";

const PASTED = "table.txt";

/** Between single quotes a shell expands nothing, and only that quote needs care. */
const quote = (text) => `'${text.replaceAll("'", String.raw`'\''`)}'`;

function mainRequest() {
  if (view() === "paper" && hasPaper()) return paperRequest(true);
  if (isDecision()) return decisionRequest(state);
  const route = state.method === "projection" ? "diagnosis" : "hierarchy";
  return state.request ?? nodeRequest(state.root, state.method, route);
}

export function showCurl() {
  const request = mainRequest();
  const { body } = request;
  const isFile = body instanceof Blob;
  const lines = [
    `curl ${quote(urlOf(request))}`,
    apiKey() && '-H "Authorization: Bearer $BEARER_TOKEN"',
    `-H ${quote(`Content-Type: ${typeOf(request)}`)}`,
    `--data-binary ${quote(isFile ? `@./${body.name ?? PASTED}` : body)}`,
  ];
  const notes = [
    apiKey() && "Set BEARER_TOKEN to your key first.",
    isFile && (body.name ? "Run it in the file's folder." : `Save what you pasted as ${PASTED}.`),
  ];
  setText("curl", lines.filter(Boolean).join(" \\\n  "));
  setText("curl-note", notes.filter(Boolean).join(" "));
  setText("copied", "");
}

on("copy", "click", async () => setText("copied", await copy(byId("curl"))));
