// One question about one pair, answered with one press. It knows neither the work nor the server.

import { button, el } from "../dom.js";

const STEPS = { 3: "Moderately", 5: "Strongly", 7: "Very strongly", 9: "Extremely" };

export const heading = (text) => el("h3", { tabindex: -1, "data-key": "question" }, text);

/**
 * `about` is {labels, criterion, areAlternatives}. `answered` gets the greater item, the lesser
 * one and the ratio as text.
 */
export function pairQuestion({ labels, criterion, areAlternatives }, pair, answered) {
  const verb = areAlternatives ? "is better on" : "matters more for";
  const words = criterion === undefined ? "matters more" : `${verb} ${criterion}`;
  function side(winner) {
    const loser = pair.find((i) => i !== winner);
    const step = (size) =>
      button(
        [el("strong", {}, String(size)), " ", STEPS[size]],
        () => answered(winner, loser, String(size)),
        {
          class: STEPS[size] ? "step" : "step between",
          "aria-label": `${labels[winner]}: ${STEPS[size] ?? "in between"}, ${size}`,
        },
      );
    const steps = el("div", { class: "steps" }, [2, 3, 4, 5, 6, 7, 8, 9].map(step));
    return el("div", { class: "side" }, el("p", { class: "choice" }, labels[winner]), steps);
  }
  return [
    heading(`Which ${words}, and how much?`),
    el("div", { class: "choices" }, pair.map(side)),
    button("They are equal", () => answered(...pair, "1"), { class: "equal" }),
  ];
}
