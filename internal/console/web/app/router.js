// The URL's fragment holds the state, as in #/spans?project=shop&q=kind+%3D+llm. It never reaches a server's log.

/** @import { Me, Params } from "../api/types.js" */
import { queryString } from "../api/client.js";

/** @typedef {{ view: string, params: Record<string, string | undefined> }} Route */
/**
 * What a page of the console is. `show` is called for each change of the URL within it.
 * @typedef {{ element: HTMLElement, show: (route: Route) => void }} View
 */
/**
 * What a page is given. The signal ends when the user leaves the page.
 * @typedef {{ project: string, me: Me, signal: AbortSignal }} Context
 */

/** @returns {Route} */
export function currentRoute() {
  const [, view, search] = /^#?\/?([^?]*)\??(.*)$/s.exec(location.hash) ?? [];
  return { view: view || "traces", params: Object.fromEntries(new URLSearchParams(search)) };
}

/** A link to a view, in the current project unless the parameters name another. @param {string} view @param {Params} [params] */
export function href(view, params = {}) {
  return `#/${view}${queryString({ project: currentRoute().params.project, ...params })}`;
}

/** A link to the current view with some parameters changed. @param {Params} changes */
export function hrefWith(changes) {
  const { view, params } = currentRoute();
  return href(view, { ...params, ...changes });
}

/** Follows a link. With `replace`, the Back button skips the present state. @param {string} link */
export function go(link, replace = false) {
  if (replace) location.replace(link);
  else location.assign(link);
}

/** @param {string} title */
export function setTitle(title) {
  document.title = `${title.slice(0, 100)} · Spanwell`;
}

/** Fires "change" when a page has made a project. */
export const projectEvents = new EventTarget();
