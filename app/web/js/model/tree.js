// The tree of a decision. A path is the list of positions that leads from the root to a node.

import { blankCells, isBlank } from "./cells.js";
import { hasChildren, hasSameItems, judgeOf, nodeOf, numbered, unused, withItems } from "./node.js";

export const nodeAt = (root, path) => path.reduce((node, at) => node.children[at], root);

export const hasPath = (root, path) => Boolean(path.reduce((node, at) => node?.children[at], root));

export const namesAt = (root, path) =>
  path.map((at, depth) => nodeAt(root, path.slice(0, depth)).labels[at]);

export const startsWith = (path, start) => start.every((at, depth) => path[depth] === at);

export function withNode(root, [at, ...rest], node) {
  if (at === undefined) return node;
  return { ...root, children: root.children.with(at, withNode(root.children[at], rest, node)) };
}

/** Every {node, path, names}, in the order of the server's reply. */
export function walk(node, path = [], names = []) {
  const below = node.children.flatMap((child, at) =>
    child ? walk(child, [...path, at], [...names, node.labels[at]]) : [],
  );
  return [{ node, path, names }, ...below];
}

function mapNodes(root, change) {
  const node = change(root);
  return { ...node, children: node.children.map((child) => child && mapNodes(child, change)) };
}

export const leavesOf = (root) =>
  walk(root)
    .map(({ node }) => node)
    .filter((node) => !hasChildren(node));

/** Whether two nodes rank the same alternatives, so that a change to one list is one to both. */
export const areTwins = (one, other) =>
  !hasChildren(one) &&
  !hasChildren(other) &&
  JSON.stringify(one.labels) === JSON.stringify(other.labels);

/** The labels that most leaves have. */
export function alternativesOf(root) {
  const leaves = leavesOf(root);
  const counts = leaves.map((leaf) => leaves.filter((other) => hasSameItems(leaf, other)).length);
  return leaves[counts.indexOf(Math.max(...counts))].labels;
}

/** Whether there are several leaves and no other has those labels: then they are criteria. */
export function hasCriteriaAlone(root) {
  const [leaves, labels] = [leavesOf(root), alternativesOf(root)];
  const sharing = leaves.filter((leaf) => leaf.labels.some((label) => labels.includes(label)));
  return leaves.length > 1 && sharing.length === 1;
}

/** Put the alternatives in one order everywhere, which makes their nodes twins. */
export function aligned(root) {
  const leaves = leavesOf(root);
  return mapNodes(root, (node) => {
    const first = !hasChildren(node) && leaves.find((leaf) => hasSameItems(leaf, node));
    const isDistinct = new Set(node.labels).size === node.labels.length;
    return first && isDistinct && !areTwins(first, node) ? withItems(node, first.labels) : node;
  });
}

function withTwins(root, path, change) {
  const node = nodeAt(root, path);
  if (hasChildren(node)) return withNode(root, path, change(node));
  return mapNodes(root, (each) => (areTwins(each, node) ? change(each) : each));
}

export const withLabel = (root, path, at, text) =>
  withTwins(root, path, (node) => ({ ...node, labels: node.labels.with(at, text) }));

export const withoutItem = (root, path, at) =>
  withTwins(root, path, (node) =>
    withItems(node, node.labels.toSpliced(at, 1), [...node.labels.keys()].toSpliced(at, 1)),
  );

export function withNewItem(root, path, noun) {
  const node = nodeAt(root, path);
  const n = node.labels.length;
  const labels = [...node.labels, unused(`${noun} ${n + 1}`, node.labels)];
  const grown = withTwins(root, path, (each) =>
    withItems(each, labels, [...node.labels.keys(), -1]),
  );
  return hasChildren(node) ? withNode(grown, [...path, n], newLeaf(root)) : grown;
}

/** A blank node over some labels, for the judges of the root. */
function blankNode({ judges }, labels) {
  const blank = ({ name, importance }) => ({
    ...judgeOf(blankCells(labels.length), name),
    importance,
  });
  return nodeOf(labels, judges.map(blank));
}

export function newLeaf(root) {
  const hasAlternatives = hasChildren(root) && !hasCriteriaAlone(root);
  return blankNode(root, hasAlternatives ? alternativesOf(root) : numbered("Option", 3));
}

/** Take a leaf's items as criteria, and put alternatives under each. */
export function asCriteria(root, path = []) {
  const leaf = nodeAt(root, path);
  return withNode(root, path, { ...leaf, children: leaf.labels.map(() => newLeaf(root)) });
}

/** Put two criteria above a leaf. Its judgements go under the first. */
export function withCriteria(root, path) {
  const [leaf, name] = [nodeAt(root, path), namesAt(root, path).at(-1) ?? "Criterion"];
  const children = [leaf, blankNode(root, leaf.labels)];
  return withNode(root, path, { ...blankNode(root, numbered(name, 2)), children });
}

export const withoutCriteria = (root, path) =>
  withNode(root, path, leavesOf(nodeAt(root, path))[0]);

/** A judge comes once for each node that has them. */
export const judgesOf = (root) => walk(root).flatMap(({ node }) => node.judges);

export const judgesNames = (root) => judgesOf(root).map(({ name }) => name);

export const withNewJudge = (root, name) =>
  mapNodes(root, (node) => ({
    ...node,
    judges: [...node.judges, judgeOf(blankCells(node.labels.length), name)],
  }));

/** A name is one person throughout the decision. */
export const withJudgeChanged = (root, name, changes) =>
  mapNodes(root, (node) => ({
    ...node,
    judges: node.judges.map((judge) => (judge.name === name ? { ...judge, ...changes } : judge)),
  }));

export const withoutJudge = (root, name) =>
  mapNodes(root, (node) => {
    const judges = node.judges.filter((judge) => judge.name !== name);
    return { ...node, judges: judges.length ? judges : nodeOf(node.labels).judges };
  });

/** Make two judges one; null if both have answered the same question. */
export function withJudgesJoined(root, name, other) {
  const both = (node) => node.judges.filter((judge) => [name, other].includes(judge.name));
  const answers = (node) => both(node).filter(({ cells }) => !isBlank(cells));
  if (walk(root).some(({ node }) => answers(node).length > 1)) return null;
  return mapNodes(root, (node) => {
    const [kept] = [...answers(node), ...both(node)];
    const judges = node.judges.filter((judge) => judge === kept || !both(node).includes(judge));
    return {
      ...node,
      judges: judges.map((judge) => (judge === kept ? { ...judge, name: other } : judge)),
    };
  });
}
