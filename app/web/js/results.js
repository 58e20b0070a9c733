// Asks the server about a state, and shows the answer to the latest question alone.

import { post, Problem } from "./api.js";
import { showBars } from "./bars.js";
import { showCurl } from "./curl.js";
import { byId } from "./dom.js";
import { showEdits } from "./edits.js";
import { showHeatMaps } from "./heatmaps.js";
import { requestBody } from "./model.js";
import { clearProblem, showProblem } from "./problem.js";
import { showNoVerdict, showVerdict } from "./verdict.js";

const main = byId("main");
let latest = new AbortController();
let timer;

/**
 * A state has a `grid`, or else the `request` for a file too large for one. Until the first edit,
 * `asRead` may hold the reply for the table that the grid came from.
 */
export function refresh(state, apply, delay = 0) {
  const request = state.request ?? { route: "diagnosis", body: requestBody(state.grid) };
  latest.abort();
  latest = new AbortController();
  clearTimeout(timer);
  showCurl(request);
  // Edits worked out for an earlier grid must not be applied to this one.
  byId("edits").inert = true;
  main.dataset.state = "working";
  timer = setTimeout(answer, delay, state, request, apply, latest.signal);
}

async function answer(state, request, apply, signal) {
  const { grid } = state;
  try {
    const reply = await post(request, signal);
    const factors = grid && (await post({ ...request, route: "factorization" }, signal));
    clearProblem();
    showVerdict(state.asRead ?? reply);
    showBars(state.asRead ?? reply);
    if (grid) {
      showEdits(reply, apply);
      showHeatMaps(factors, grid);
    }
    byId("edits-card").hidden = byId("maps-card").hidden = !grid;
    settle(true);
  } catch (error) {
    if (signal.aborted) return;
    if (!(error instanceof Problem)) throw error;
    showProblem(error, grid, () => refresh(state, apply));
    showNoVerdict();
    settle(false);
  }
}

function settle(answered) {
  main.dataset.state = answered ? "answered" : "refused";
  main.classList.toggle("stale", !answered);
  for (const result of main.querySelectorAll(".result")) result.inert = !answered;
}
