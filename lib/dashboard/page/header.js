import { byId, setText } from "./dom.js";
import { percent, plural, stopwatch } from "./format.js";
import { sourcesOf } from "./routes.js";
import { address } from "./server.js";

const ENDINGS = ["finished", "cancelled", "failed"];

byId("metrics-link").href = address("metrics");

export function showHeader({ name, state, failure, restarts, startedAt, now, ...frame }) {
  const hasEnded = frame.lastRecords !== undefined || ENDINGS.includes(state);
  const shownState = hasEnded && !ENDINGS.includes(state) ? "ended" : state;
  document.title = `${name} · ${shownState} · Distributary`;
  setText(byId("job-name"), name);
  showState(shownState);
  const restartsText = restarts > 0 ? ` · ${plural(restarts, "restart")}` : "";
  setText(byId("uptime"), stopwatch(now - startedAt) + restartsText);
  byId("metrics-link").hidden = hasEnded;
  showProgress(sourcesOf(frame), hasEnded);

  const trouble = { failed: "The job has failed.", restarting: "The job is restarting." }[state];
  showNotice(trouble ? `${trouble} ${failure ?? ""}` : "");
}

export function showBreak(isRetrying) {
  showState("disconnected");
  const advice = isRetrying ? "Trying again…" : "Open the address that the job printed.";
  showNotice(`The job does not answer, and may have ended. These are its last counts. ${advice}`);
}

export function showFault(message) {
  showNotice(`The dashboard could not read the job. ${message}`);
}

function showState(state) {
  document.body.dataset.state = state;
  setText(byId("state"), state[0].toUpperCase() + state.slice(1));
}

function showNotice(message) {
  byId("notice").hidden = message === "";
  setText(byId("notice"), message);
}

/** The job ends with its slowest source, so one of unknown size leaves its progress unknown. */
function showProgress(sources, hasEnded) {
  const shares = sources.map(({ progress }) => progress);
  const isKnown = shares.length > 0 && !shares.includes(undefined) && !hasEnded;
  byId("progress").hidden = !isKnown;
  if (isKnown) byId("progress").value = Math.min(...shares);
  const otherwise = hasEnded ? "The job has ended. These are its last counts." : "";
  setText(byId("progress-text"), isKnown ? `${percent(Math.min(...shares))} read` : otherwise);
}
