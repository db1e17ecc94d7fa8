/** @import { Context, Route } from "../app/router.js" */
/** @import { Results } from "./results.js" */
import { ApiError } from "../api/client.js";
import { currentRoute, go, hrefWith } from "../app/router.js";
import { bindKeys, h } from "../lib/dom.js";
import { button, iconButton, setPressed } from "../ui/controls.js";
import { exportMenu } from "./export-menu.js";
import { queryBar } from "./query-bar.js";
import { searchOf } from "./range.js";
import { rangePicker } from "./range-picker.js";
import { savedViews } from "./saved-views.js";

const LIVE_PAUSE_MS = 3000;

/**
 * The controls that every searchable page shares.
 * @param {Context} context
 * @param {(live: boolean) => Promise<void>} reload
 * @param {() => boolean} isWaiting whether the page refreshes even when it is not live
 * @param {Pick<Results, "exported" | "controls" | "implied">} page
 */
export function toolbar(context, reload, isWaiting, { exported = (all) => all, controls, implied = () => ({}) }) {
  const { project, signal } = context;
  const search = () => searchOf(project, currentRoute().params);
  const isLive = () => Boolean(currentRoute().params.live);
  const bar = queryBar(search, (q) => (q === (search().q ?? "") ? reload(false) : go(hrefWith({ q }))));
  const range = rangePicker();
  /** @type {string | undefined | null} */
  let shownQuery = null;
  const live = button([h("span", "live-dot"), "Live"], () => go(hrefWith({ live: isLive() ? undefined : 1 }), true));
  live.title = "Refresh every few seconds";
  const actions = h(
    "div",
    "toolbar-actions",
    range.element,
    controls,
    live,
    iconButton("refresh", "Refresh (r)", () => reload(false)),
    savedViews(context, implied),
    exportMenu(() => exported(search())),
  );

  // The pause starts when a refresh ends, so a slow server is never asked twice at once.
  async function tick() {
    if (signal.aborted) return;
    if ((isLive() || isWaiting()) && !document.hidden) await reload(true);
    setTimeout(tick, LIVE_PAUSE_MS);
  }
  setTimeout(tick, LIVE_PAUSE_MS);
  bindKeys({ "/": bar.focus, r: () => reload(false) }, signal);

  return {
    element: h("div", "toolbar", bar.element, actions),
    /** @param {Route["params"]} params */
    show(params) {
      // Text that is typed but not yet run outlasts a change of range or order.
      if (params.q !== shownQuery) bar.show(params.q ?? "");
      shownQuery = params.q;
      range.show(params);
      setPressed(live, isLive());
    },
    /** Shows an error at the query, if it is the query's. @param {unknown} error */
    claim(error) {
      if (!(error instanceof ApiError) || error.fault.code !== "INVALID_QUERY" || (error.fault.param ?? "q") !== "q")
        return false;
      bar.show(search().q ?? "");
      bar.showFault(error.fault);
      return true;
    },
  };
}
