// What the user last searched for and found, so that other pages can lead back to it and through it.

/** @import { Route } from "../app/router.js" */
import { href } from "../app/router.js";
import { iconLink } from "../ui/controls.js";

/** @type {Route | undefined} */
let last;
/** @type {{ id: string, span?: string }[]} */
let results = [];

/** @param {Route} [route] without one, all is forgotten */
export function rememberSearch(route) {
  last = route;
  results = [];
}

/** @param {typeof results} found */
export function rememberResults(found) {
  results = found;
}

export function lastSearch() {
  const { q, since, until, live } = last?.params ?? {};
  return { q, since, until, live };
}

/** @param {string} usual the list to go to when the user came by a shared link */
export const backHref = (usual) => href(last?.view ?? usual, last?.params);

/** @param {string} usual */
export const backLink = (usual) => iconLink("left", "Back to the list (u)", backHref(usual));

/** Links to the results before and after a trace or one of its spans. @param {string} traceID @param {string} spanID */
export function neighbours(traceID, spanID) {
  let at = results.findIndex(({ id, span }) => id === traceID && span === spanID);
  if (at < 0) at = results.findIndex(({ id }) => id === traceID);
  const [previous, next] = at < 0 ? [] : [results[at - 1], results[at + 1]];
  return { previous: previous && href("trace", previous), next: next && href("trace", next) };
}
