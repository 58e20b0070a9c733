// Whether a node needs attention, from its figures.

import { exact } from "../numbers.js";
import { named } from "../wording.js";

/** Whether the summary puts the contradictions down to the end of the scale, and blames nobody. */
export const isCapped = ({ summary = "" }) => summary.includes("only because the scale ends at 9");

export const inconsistentJudges = (reply) =>
  (isCapped(reply) ? [] : (reply.judges ?? []))
    .filter(({ acceptable }) => acceptable === false)
    .map(({ name }) => name);

export const firstsOf = (priorities) =>
  [...priorities.keys()].filter((i) => priorities[i] > Math.max(...priorities) - 1e-9);

/** Camps that have the same favourite do not split a panel. */
export const isSplit = ({ camps, labels }) =>
  camps?.length > 0 &&
  !labels.some((_, i) => camps.every((camp) => firstsOf(camp.priorities).includes(i)));

/** Return {tone, text}, with any `judge` to look at and the `diagnosis` that repairs it; or null. */
export function attentionOf({ node, reply, problem, culprit, odd }) {
  const isUnfilled = node.isMeasured
    ? !node.values.every(Boolean)
    : problem?.code === "disconnected";
  if (isUnfilled)
    return { tone: "open", text: node.isMeasured ? "○ needs values" : "○ needs comparisons" };
  if (problem) return { tone: "alert", text: "✗ has a fault" };
  const judges = inconsistentJudges(reply);
  const faults = [
    odd && `its alternatives differ from the rest: ${named(odd, 3)}`,
    isSplit(reply) && "split panel",
    judges.length && `inconsistent: ${named(judges, 2)}`,
    reply.acceptable === false && !isCapped(reply) && "inconsistent",
  ].filter(Boolean);
  if (!faults.length) return null;
  return {
    tone: "alert",
    text: `✗ ${faults.join("; ")}`,
    judge: judges[0],
    diagnosis: culprit ?? reply,
  };
}

/** Rounding a repair could leave the ratio just above its limit. */
export const repairOf = (diagnosis) =>
  (diagnosis?.repair ?? []).map((edit) => ({ ...edit, text: exact(edit.suggested) }));
