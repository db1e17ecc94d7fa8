/** @import { Child } from "../lib/dom.js" */
import { Latest } from "../api/client.js";
import { fill, h } from "../lib/dom.js";
import { failure, loading } from "./states.js";

/**
 * A part of a page that shows what it fetches, or a loading or error state in its place.
 * @template T
 * @param {string} what @param {(signal: AbortSignal) => Promise<T>} fetchIt
 * @param {(value: T, reload: () => Promise<void>) => Child} render
 */
export function remote(what, fetchIt, render) {
  const element = h("div", { class: "remote", tabindex: -1 }, loading(what));
  const requests = new Latest();

  async function reload() {
    const signal = requests.next();
    const content = await fetchIt(signal)
      .then((value) => render(value, reload))
      .catch((error) => !signal.aborted && failure(what, error, reload));
    if (signal.aborted) return;
    const hadFocus = element.contains(document.activeElement);
    fill(element, content);
    if (hadFocus) element.focus({ preventScroll: true });
  }

  reload();
  return { element, reload };
}
