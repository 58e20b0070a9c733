// The work that the page offers to start from.

import { square } from "./cells.js";
import { fromBody } from "./from-body.js";
import { hasChildren, nodeOf, numbered } from "./node.js";
import { alternativesOf, asCriteria } from "./tree.js";

export const newId = () => crypto.getRandomValues(new BigUint64Array(1))[0].toString(36);

export const NO_NAME = "Goal";

/** All of the state that belongs to one piece of work. */
export const fresh = (work) => ({
  id: newId(),
  name: NO_NAME,
  spare: [],
  method: "projection",
  synthesis: "distributive",
  path: [],
  judge: null,
  request: null,
  ...work,
});

export const titleOf = ({ name, file, root }) =>
  (name !== NO_NAME && name.trim()) || file || alternativesOf(root).join(", ");

/** A matrix from its upper triangle, row by row. */
const above = (...rows) => square(rows.length + 1, (i, j) => rows[i]?.[j - i - 1] ?? null);

const CRITERIA = ["Price", "Battery", "Size", "Screen"];
const LAPTOPS = ["Aster", "Birch", "Cedar"];

export const exampleMatrix = () => ({
  root: fromBody({ labels: CRITERIA, matrix: above([2, 5, 3], [4, "1/3"], ["1/2"]) }),
  isUntouched: true,
  origin: "An example to type over: what matters most in a laptop?",
});

export function exampleDecision() {
  const judges = [
    { name: "IT", matrix: above(["1/2", "1/4"], ["1/2"]) },
    { name: "Sales", matrix: above([1, "1/3"], ["1/3"]) },
  ];
  const children = [
    { name: "Price", matrix: above([2, 4], [3]) },
    { name: "Battery", priorities: [7, 12, 16] },
    { name: "Size", matrix: above(["1/2", null], [3]) },
    { name: "Screen", judges },
  ].map((child) => ({ ...child, labels: LAPTOPS }));
  return {
    name: "Laptop",
    root: fromBody({ labels: CRITERIA, matrix: above([2, 5, 3], [4, 2], ["1/2"]), children }),
    isUntouched: true,
    origin: "An example to type over: which of three laptops should an office buy?",
  };
}

export const blankMatrix = () => ({
  root: nodeOf(numbered("Item", 3)),
  isUntouched: true,
  origin: "Name your items, then compare them in pairs.",
});

/** Nothing is kept but whether the work was a whole decision. */
export function cleared(root) {
  if (!hasChildren(root)) return blankMatrix();
  const origin = "Name your criteria and your alternatives, then compare them in pairs.";
  return { root: asCriteria(nodeOf(numbered("Criterion", 3))), isUntouched: true, origin };
}

/** The second item is heavy, and tied to its neighbours. That changes the example's leader. */
export const exampleW = (n) =>
  square(n, (i, j) => {
    if (i === j) return i === 1 ? "25" : "1";
    return (i === 1 || j === 1) && Math.abs(i - j) === 1 ? "2" : "0";
  });
