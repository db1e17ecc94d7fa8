/** @import { Params } from "../api/types.js" */
/** @import { Context, View } from "../app/router.js" */
/** @import { Search } from "./range.js" */
import { Latest } from "../api/client.js";
import { currentRoute, setTitle } from "../app/router.js";
import { fill, h } from "../lib/dom.js";
import { rememberSearch } from "../lists/trail.js";
import { failure, loading, messageOf, notice } from "../ui/states.js";
import { nothingFound } from "./nothing-found.js";
import { searchOf } from "./range.js";
import { toolbar } from "./toolbar.js";

/**
 * @typedef {object} Results
 * @property {string} title
 * @property {string} noun what it shows, in the plural
 * @property {HTMLElement} element
 * @property {(search: Search, signal: AbortSignal, live: boolean) => Promise<boolean>} load tells whether anything was found
 * @property {() => void} [onShown]
 * @property {() => boolean} [isBeingRead] live refresh waits while it is
 * @property {(search: Search) => Params} [exported] what an export of the page selects
 * @property {HTMLElement[]} [controls] more for the toolbar
 * @property {() => Params} [implied] what a saved view needs beyond the URL
 */

/**
 * A page with a toolbar above some results, or in their place a loading, empty or error state.
 * @param {Context} context @param {Results} results @returns {View}
 */
export function resultsPage(context, results) {
  const requests = new Latest();
  context.signal.addEventListener("abort", () => requests.abort());
  const bar = toolbar(context, load, () => state.querySelector(".welcome") !== null, results);
  /** @type {HTMLElement} */
  const state = h("div", "scroll", loading(results.noun));
  const stale = h("div", { class: "stale", role: "status" });
  const element = h("div", "page", h("h1", "unseen", results.title), bar.element, stale, state, results.element);
  let busy = false;
  let badQuery = false;
  results.element.hidden = true;

  /** @param {HTMLElement} [content] without any, the results show */
  function showState(content) {
    // An unchanged state is left alone, so that live refresh keeps the focus and the selection.
    if (content?.textContent !== state.textContent) fill(state, content);
    state.hidden = !content;
    results.element.hidden = Boolean(content);
    fill(stale);
  }

  /** @param {boolean} live */
  async function load(live) {
    if (live && (busy || badQuery || results.isBeingRead?.())) return;
    const signal = requests.next();
    const search = searchOf(context.project, currentRoute().params);
    busy = true;
    element.ariaBusy = String(!live);
    try {
      const found = await results.load(search, signal, live);
      showState(found ? undefined : await nothingFound(results.noun, search, signal));
      if (found) results.onShown?.();
      badQuery = false;
    } catch (error) {
      if (signal.aborted) return;
      badQuery = bar.claim(error);
      if (badQuery)
        showState(notice("The query has a mistake", "Mend the marked part, or press ? to see what a query can say."));
      else if (live && state.hidden)
        fill(stale, `Live refresh failed, so these ${results.noun} may be old. ${messageOf(error)}`);
      else showState(failure(`the ${results.noun}`, error, () => load(false)));
    }
    busy = false;
    element.ariaBusy = "false";
  }

  return {
    element,
    show(route) {
      setTitle(results.title);
      rememberSearch(route);
      bar.show(route.params);
      load(false);
    },
  };
}
