// Writes nodes as the JSON that the routes take.

import { amountText, ratioOf, reciprocal } from "../numbers.js";
import { pairsOf } from "./cells.js";
import { answering, isPanel, judgeOf, takesW } from "./node.js";

const entry = (text) => (/^(0|-?[1-9]\d{0,14})$/.test(text) ? Number(text) : text.trim() || null);

export const entries = (cells) => cells.map((row) => row.map(entry));

/** A blank off the diagonal of W is 0. */
export const weightsOf = (w) =>
  entries(w).map((row, i) => row.map((value, j) => value ?? (i === j ? null : 0)));

export const isDiagonal = (w) => pairsOf(w).every(([i, j]) => !entry(w[i][j]));

function answersOf({ cells, lines }, labels, takesLines) {
  if (!lines || !takesLines) return { matrix: entries(cells) };
  return {
    comparisons: lines.map(({ i, j, ...rest }) => ({ a: labels[i], b: labels[j], ...rest })),
  };
}

/** The node without its children. */
function ownBody(node, method) {
  const { labels, w, weightsId } = node;
  if (node.isMeasured) {
    const values = node.values.map(amountText);
    // A 0 has no reciprocal. As 1/0 it is refused, where it would otherwise count as the worst.
    const inverse = (text) =>
      text.includes("/") ? reciprocal(text) : text.trim() && `1/${text.replace(/\s*%\s*$/, "e-2")}`;
    return { labels, priorities: (node.lowerIsBetter ? values.map(inverse) : values).map(entry) };
  }
  const registered = weightsId && method === "projection" && { weights_id: weightsId };
  if (isPanel(node)) {
    const judges = answering(node).map((judge) => ({
      name: judge.name,
      ...(judge.importance !== "1" && { importance: ratioOf(judge.importance) || 0 }),
      ...answersOf(judge, labels, method !== "eigenvector"),
    }));
    return { labels, judges, ...registered };
  }
  const weights = w && takesW(node, method) && { weights: weightsOf(w) };
  const answers = answersOf(node.judges[0], labels, method !== "eigenvector" && !weights);
  return { labels, ...answers, ...(weights || registered) };
}

function treeBody(node, name, bodyOf) {
  const children = node.children.flatMap((child, at) =>
    child ? [treeBody(child, node.labels[at], bodyOf)] : [],
  );
  return { name, ...bodyOf(node), ...(children.length && { children }) };
}

/** A lone judge's name has a place only in a panel, which gives the same result. */
function namedBody(node, method) {
  const body = ownBody(node, method);
  const { matrix, ...rest } = body;
  const [{ name }] = node.judges;
  const isNamed = matrix && !node.w && name !== judgeOf(null).name;
  return isNamed ? { ...rest, judges: [{ name, matrix }] } : body;
}

/** For a file or a link. */
export const savedBody = ({ root, name }) =>
  treeBody(root, name, (node) => namedBody(node, "projection"));

const DEFAULTS = { method: "projection", synthesis: "distributive" };

export function request(route, body, options = {}) {
  const chosen = Object.entries(options).filter(
    ([name, value]) => value && value !== DEFAULTS[name],
  );
  return { route, body: jsonText(body), options: Object.fromEntries(chosen) };
}

export const decisionRequest = ({ root, name, method, synthesis }) =>
  request(
    "hierarchy",
    treeBody(root, name, (node) => namedBody(node, method)),
    { method, synthesis },
  );

/** The request for one node's own figures. `route` is the one for a single judge. */
export function nodeRequest(node, method, route = "diagnosis") {
  const { weights_id, ...body } = ownBody(node, method);
  if (node.isMeasured) return request("hierarchy", body);
  if (isPanel(node)) return request("group", body, { method, weights_id });
  if (route === "hierarchy") return request(route, ownBody(node, method), { method });
  if (body.weights && isDiagonal(node.w)) body.weights = body.weights.map((row, i) => row[i]);
  return request(route, body, { weights_id });
}

/** JSON with a row a line. The page sends the very text that its curl command shows. */
export function jsonText(value, indent = "") {
  if (value === null || typeof value !== "object") return literal(value);
  const [open, close] = Array.isArray(value) ? "[]" : "{}";
  const parts = Object.entries(value).map(
    ([name, part]) => (open === "{" ? `"${name}": ` : "") + jsonText(part, `${indent}  `),
  );
  const isFlat = Object.values(value).every((part) => part === null || typeof part !== "object");
  if (isFlat) return open + parts.join(", ") + close;
  return `${open}\n${parts.map((part) => `${indent}  ${part}`).join(",\n")}\n${indent}${close}`;
}

/** A terminal may drop or obey invisible characters, so they travel as escapes. */
function literal(value) {
  const escape = (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return JSON.stringify(value).replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, (character) =>
    character.split("").map(escape).join(""),
  );
}
