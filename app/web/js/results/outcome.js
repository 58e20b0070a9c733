// Asks the server for all that is shown of a state.

import { ask, isPassing } from "../api.js";
import { decisionRequest, nodeRequest } from "../model/body.js";
import { gapsOf } from "../model/gaps.js";
import { alone, hasChildren, isPanel, judgeIn } from "../model/node.js";
import { walk } from "../model/tree.js";
import { inconsistentJudges } from "./attention.js";

/**
 * Each answer is {reply} or {problem}:
 * parts     every node's, by its path, with the node and its names
 * shown     that of the node or the judge being shown, with its `factors`
 * decision  that of the whole tree, once every node has a reply and the tree has no gap
 */
export async function outcomeOf(state, signal) {
  const parts = new Map();
  if (state.request) return { parts, shown: await ask(state.request, signal) };
  const { method } = state;
  const gaps = gapsOf(state.root);
  for (const place of walk(state.root)) {
    const answer = await figuresOf(place.node, method, signal);
    const { problem } = answer;
    if (problem && (isPassing(problem) || problem.status === 401))
      return { parts: new Map(), shown: answer };
    parts.set(String(place.path), { ...place, ...answer, odd: gaps.odd.get(String(place.path)) });
  }
  const { node, ...part } = parts.get(String(state.path));
  const judge = !node.isMeasured && judgeIn(node, state.judge);
  const own = judge && (isPanel(node) ? alone(node, judge) : node);
  const shown = own && own !== node ? await figuresOf(own, method, signal) : part;
  const factors =
    own && shown.reply && (await ask(nodeRequest(own, method, "factorization"), signal));
  const isWhole =
    hasChildren(state.root) && !gaps.isUnsafe && [...parts.values()].every(({ reply }) => reply);
  const decision = isWhole ? await ask(decisionRequest(state), signal) : null;
  return { parts, shown, factors: factors?.reply, decision };
}

async function figuresOf(node, method, signal) {
  const answer = await ask(nodeRequest(node, method), signal);
  if (answer.problem || node.isMeasured) return answer;
  if (isPanel(node)) {
    const judge = judgeIn(node, inconsistentJudges(answer.reply)[0]);
    const own = judge && (await ask(nodeRequest(alone(node, judge), method), signal));
    return { ...answer, culprit: own?.reply };
  }
  if (method === "projection") return answer;
  // A diagnosis is of the projection alone. A tree of one node gives the verdict by any method.
  const other = await ask(nodeRequest(node, method, "hierarchy"), signal);
  if (other.problem) return other;
  const { nodes, judges, summary, ...own } = other.reply;
  const doubted = (nodes[0].discounted ?? []).map(({ a, b }) => `"${a}" against "${b}"`);
  const discounted = doubted.length ? ` It discounted ${doubted.join(", ")}.` : "";
  return {
    reply: { ...answer.reply, ...own, summary: `By the ${method} method, ${summary}${discounted}` },
  };
}
