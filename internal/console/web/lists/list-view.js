/** @import { Params } from "../api/types.js" */
/** @import { Context, View } from "../app/router.js" */
/** @import { Search } from "../search/range.js" */
/** @import { ListKind } from "./kinds.js" */
import { currentRoute, go, hrefWith } from "../app/router.js";
import { bindKeys, fill, h } from "../lib/dom.js";
import { count, counted } from "../lib/format.js";
import { resultsPage } from "../search/results.js";
import { button } from "../ui/controls.js";
import { failure } from "../ui/states.js";
import { bodyRow, focusRow, headerRow } from "../ui/table.js";
import { histogram } from "./histogram.js";
import { rememberResults } from "./trail.js";

const PAGE = 50;
const MOST_RESTORED = 1000;
const NEWEST_FIRST = "-start_time";

/** Where the user was in the list that they last left by a row. @type {{ url: string, rows: number, top: number, index: number } | undefined} */
let bookmark;

/**
 * A table of spans, traces or threads below a histogram.
 * @template Row
 * @param {ListKind<Row>} kind @param {string} title @param {Context} context @returns {View}
 */
export function listView(kind, title, context) {
  const bars = histogram(context.signal);
  const total = h("b", { role: "status" });
  const head = h("thead");
  const body = h("tbody");
  const foot = h("div", "list-foot");
  const scroller = h("div", "scroll", h("table", { class: "table rows", "aria-label": title }, head, body), foot);
  const element = h(
    "div",
    "results",
    h("div", "histogram", h("div", "histogram-head", total, bars.legend), bars.chart),
    scroller,
  );
  const sort = () => currentRoute().params.sort;
  /** @type {Row[]} */
  let rows = [];
  let returning = bookmark?.url === location.hash ? bookmark : undefined;

  /** @param {Search} search @param {AbortSignal} signal @param {boolean} live */
  async function load(search, signal, live) {
    const params = { ...search, sort: sort() };
    const counting = bars.load(search, signal);
    const page = await kind.fetch(
      { ...params, limit: Math.min(MOST_RESTORED, Math.max(PAGE, returning?.rows ?? 0)) },
      signal,
    );
    if (live) await counting;
    signal.throwIfAborted();
    fill(total, counted(page.total ?? page.rows.length, kind.noun));
    if (!live) drawHeader();
    if (!live || JSON.stringify(page.rows) !== JSON.stringify(rows)) {
      const focused = body.querySelector("a:focus")?.getAttribute("href");
      rows = [];
      fill(body);
      append(page.rows);
      [...body.querySelectorAll("a")]
        .find((link) => link.getAttribute("href") === focused)
        ?.focus({ preventScroll: true });
    }
    if (!live) scroller.scrollTop = 0;
    offerMore(params, page.next_cursor, signal);
    return rows.length > 0;
  }

  function drawHeader() {
    const focused = [...head.querySelectorAll("button")].findIndex((control) => control.matches(":focus"));
    fill(
      head,
      headerRow(kind.columns, sort() ?? NEWEST_FIRST, (next) =>
        go(hrefWith({ sort: next === NEWEST_FIRST ? undefined : next })),
      ),
    );
    head.querySelectorAll("button")[focused]?.focus();
  }

  /** @param {Row[]} more */
  function append(more) {
    rows = rows.concat(more);
    body.append(...more.map((row) => bodyRow(kind.columns, row)));
    rememberResults(kind.target ? rows.map(kind.target) : []);
  }

  /** @param {Params} params @param {string | undefined} cursor @param {AbortSignal} signal */
  function offerMore(params, cursor, signal) {
    const next = async () => {
      fill(foot, h("span", "spinner"));
      try {
        const page = await kind.fetch({ ...params, cursor, limit: 2 * PAGE }, signal);
        append(page.rows);
        body.children[rows.length - page.rows.length]?.querySelector("a")?.focus({ preventScroll: true });
        offerMore(params, page.next_cursor, signal);
      } catch (error) {
        if (!signal.aborted) fill(foot, failure(`more ${kind.noun}s`, error, next));
      }
    };
    fill(foot, cursor && [h("span", "muted", `${count(rows.length)} shown`), button("Show more", next)]);
  }

  function onShown() {
    if (!returning) return;
    scroller.scrollTop = returning.top;
    body.children[returning.index]?.querySelector("a")?.focus({ preventScroll: true });
    returning = bookmark = undefined;
  }

  body.addEventListener("click", ({ target }) => {
    const index = [...body.children].findIndex((row) => target instanceof Node && row.contains(target));
    bookmark = { url: location.hash, rows: rows.length, top: scroller.scrollTop, index };
  });
  bindKeys({ j: () => focusRow(body, 1), k: () => focusRow(body, -1) }, context.signal);

  return resultsPage(context, {
    title,
    noun: `${kind.noun}s`,
    element,
    load,
    onShown,
    isBeingRead: () => scroller.scrollTop > 200,
    exported: (search) => kind.exported(search, sort()),
  });
}
