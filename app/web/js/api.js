// Calls the public routes. A request is {route, body, options?}; its body is JSON text or a Blob.

import { apiKey, askForKey } from "./key.js";

const MOST_KEPT = 1000;
const kept = new Map();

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
  const each = ([name, values]) => [values].flat().map((value) => [name, value]);
  url.search = new URLSearchParams(Object.entries(options).flatMap(each));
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

/** Return {reply} or {problem}. An edit changes one part of a decision, so the rest is kept. */
export async function ask(request, signal) {
  const key = typeof request.body === "string" && `${urlOf(request)} ${request.body}`;
  if (kept.has(key)) return kept.get(key);
  const answer = await post(request, signal).then(
    (reply) => ({ reply }),
    (problem) => (problem instanceof Problem ? { problem } : Promise.reject(problem)),
  );
  if (key && (answer.reply || answer.problem.status === 422)) kept.set(key, answer);
  if (kept.size > MOST_KEPT) kept.delete(kept.keys().next().value);
  return answer;
}

/** Whether the same request may succeed later. */
export const isPassing = ({ status }) => !status || status === 408 || status >= 500;

/** Return a function that starts work after a delay, and cancels the work that it started last. */
export function latestOnly() {
  let latest = new AbortController();
  let timer;
  return (work, delay = 0) => {
    latest.abort();
    clearTimeout(timer);
    const { signal } = (latest = new AbortController());
    timer = setTimeout(
      () => work(signal).catch((error) => signal.aborted || reportError(error)),
      delay,
    );
  };
}

function keyProblem() {
  askForKey();
  return new Problem({
    status: 401,
    title: apiKey() ? "Wrong API key" : "API key needed",
    detail: "Enter a key for this server at the top of the page.",
  });
}
