// Calls the public routes. A request is {route, body, options?}; its body is JSON text or a Blob.

import { apiKey, askForKey } from "./key.js";

/** A problem document, or a failure put in the same shape. */
export class Problem extends Error {
  errors = [];

  constructor(fields) {
    super(fields.detail);
    Object.assign(this, fields);
  }
}

export function urlOf({ route, options = {} }) {
  const url = new URL(`v1/${route}`, document.baseURI);
  // fetch refuses an address with a proxy's password in it, and the curl command must not show one.
  url.username = url.password = "";
  url.search = new URLSearchParams(options);
  return url.href;
}

/** A file's own type is often wrong, and without one the server goes by the content. */
export const typeOf = ({ body }) =>
  body instanceof Blob ? "application/octet-stream" : "application/json";

export async function post(request, signal) {
  const headers = { "Content-Type": typeOf(request), Accept: "application/json" };
  if (/[^ -\xff]/.test(apiKey())) throw keyProblem();
  if (apiKey()) headers.Authorization = `Bearer ${apiKey()}`;

  const sent = fetch(urlOf(request), { method: "POST", headers, body: request.body, signal });
  const response = await sent.catch(() => null);
  const reply = await response?.json().catch(() => null);
  signal.throwIfAborted();

  if (response?.ok && reply) return reply;
  if (response?.status === 401) throw keyProblem();
  if (reply?.code && reply.detail) throw new Problem(reply);
  throw new Problem({
    title: "No answer",
    detail: response
      ? `The server, or a proxy before it, gave no usable reply (status ${response.status}).`
      : "The server could not be reached.",
  });
}

function keyProblem() {
  askForKey();
  return new Problem({
    status: 401,
    title: apiKey() ? "Wrong API key" : "API key needed",
    detail: "Enter a key for this server at the top of the page.",
  });
}
