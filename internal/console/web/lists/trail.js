// What the user last searched for and found, so that other pages can lead back to it and through it.

/** @import { Route } from "../app/router.js" */
import { href } from "../app/router.js";
import { equals } from "../lib/query-text.js";
import { iconLink } from "../ui/controls.js";

/** @typedef {{ id: string, span?: string }} Result */
/** Some results, and a way to fetch those after them. @typedef {{ results: Result[], more?: () => Promise<Found> }} Found */

/** @type {Route | undefined} */
let last;
/** @type {Found} */
let found = { results: [] };

/** @param {Route} [route] without one, all is forgotten */
export function rememberSearch(route) {
  last = route;
  found = { results: [] };
}

/** @param {Found} list */
export function rememberResults(list) {
  found = list;
}

export function lastSearch() {
  const { q, since, until, live } = last?.params ?? {};
  return { q, since, until, live };
}

export const cameFromSpans = () => last?.view === "spans";

/** A link to a user's traces, in the range last searched. @param {string} user */
export const userHref = (user) => href("traces", { ...lastSearch(), q: equals("user", user) });

/** @param {string} usual the list to go to when the user came by a shared link */
export const backHref = (usual) => href(last?.view ?? usual, last?.params);

/** @param {string} usual */
export const backLink = (usual) => iconLink("left", "Back to the list (u)", backHref(usual));

/** @param {string} traceID @param {string} spanID */
function placeOf(traceID, spanID) {
  const at = found.results.findIndex(({ id, span }) => id === traceID && span === spanID);
  return at < 0 ? found.results.findIndex(({ id }) => id === traceID) : at;
}

/** Links to the results before and after a trace or one of its spans. @param {string} traceID @param {string} spanID */
export function neighbours(traceID, spanID) {
  const at = placeOf(traceID, spanID);
  const [previous, next] = at < 0 ? [] : [found.results[at - 1], found.results[at + 1]];
  return { previous: previous && href("trace", previous), next: next && href("trace", next) };
}

/** Fetches the list's next page once a trace is the last one known. @param {string} traceID */
export async function lookAhead(traceID) {
  const list = found;
  if (!list.more || list.results.at(-1)?.id !== traceID) return;
  // On a failure the results end here for now; the next trace that is opened tries again.
  const page = await list.more().catch(() => undefined);
  if (page && found === list) found = { results: list.results.concat(page.results), more: page.more };
}
