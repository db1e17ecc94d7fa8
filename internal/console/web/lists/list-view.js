/** @import { Params } from "../api/types.js" */
/** @import { Context, View } from "../app/router.js" */
/** @import { Search } from "../search/range.js" */
/** @import { ListKind } from "./kinds.js" */
/** @import { Found } from "./trail.js" */
import { currentRoute, go, hrefWith } from "../app/router.js";
import { bindKeys, fill, h } from "../lib/dom.js";
import { count, counted } from "../lib/format.js";
import { resultsPage } from "../search/results.js";
import { button } from "../ui/controls.js";
import { failure } from "../ui/states.js";
import { bodyRow, focusRow, headerRow } from "../ui/table.js";
import { columnMenu } from "./column-menu.js";
import { columnChoice } from "./columns.js";
import { lookUpFields } from "./field-values.js";
import { histogram } from "./histogram.js";
import { rememberResults } from "./trail.js";

const PAGE = 50;
const MOST_RESTORED = 1000;
/** About the width that a column needs, in pixels. */
const COLUMN_WIDTH = 100;

/** Where the user was in the list that they last left by a row. @type {{ url: string, rows: number, top: number, index: number } | undefined} */
let bookmark;

/**
 * A table of spans, traces, threads or users below a histogram.
 * @template {object} Row
 * @param {ListKind<Row>} kind @param {string} title @param {Context} context @returns {View}
 */
export function listView(kind, title, context) {
  const bars = histogram(context.signal);
  const total = h("b", { role: "status" });
  const head = h("thead");
  const body = h("tbody");
  const foot = h("div", "list-foot");
  const table = h("table", { class: "table rows", "aria-label": title }, head, body);
  const scroller = h("div", "scroll", table, foot);
  const choice = columnChoice(kind, context.project);
  const element = h(
    "div",
    "results",
    h("div", "histogram", h("div", "histogram-head", total, bars.legend), bars.chart),
    scroller,
  );
  const sort = () => currentRoute().params.sort;
  /** @type {Row[]} */
  let rows = [];
  let columns = kind.columns;
  let returning = bookmark?.url === location.hash ? bookmark : undefined;

  /** @param {Params} params @param {Search} search @param {AbortSignal} signal */
  async function fetchPage(params, search, signal) {
    const page = await kind.fetch({ ...search, ...params }, signal);
    await lookUpFields(kind, page.rows, choice.fields(), search, signal);
    return page;
  }

  /** @param {Search} search @param {AbortSignal} signal @param {boolean} live */
  async function load(search, signal, live) {
    const params = { sort: sort() };
    const counting = bars.load(search, signal);
    const page = await fetchPage(
      { ...params, limit: Math.min(MOST_RESTORED, Math.max(PAGE, returning?.rows ?? 0)) },
      search,
      signal,
    );
    if (live) await counting;
    signal.throwIfAborted();
    fill(total, counted(page.total ?? page.rows.length, kind.noun));
    if (!live || JSON.stringify(page.rows) !== JSON.stringify(rows)) {
      const focused = body.querySelector("a:focus")?.getAttribute("href");
      rows = page.rows;
      draw();
      [...body.querySelectorAll("a")]
        .find((link) => link.getAttribute("href") === focused)
        ?.focus({ preventScroll: true });
    }
    if (!live) scroller.scrollTop = 0;
    offerMore(params, search, page.next_cursor, signal);
    return rows.length > 0;
  }

  function draw() {
    columns = choice.columnsFor(rows);
    table.style.setProperty("--least-width", `${(columns.length + 1) * COLUMN_WIDTH}px`);
    fill(
      body,
      rows.map((row) => bodyRow(columns, row)),
    );
    const focused = [...head.querySelectorAll("button")].findIndex((control) => control.matches(":focus"));
    fill(
      head,
      headerRow(columns, sort() ?? kind.usualSort, (next) =>
        go(hrefWith({ sort: next === kind.usualSort ? undefined : next })),
      ),
    );
    head.querySelectorAll("button")[focused]?.focus();
  }

  /** @param {Row[]} more */
  function append(more) {
    rows = rows.concat(more);
    if (choice.columnsFor(rows).length > columns.length) draw();
    else body.append(...more.map((row) => bodyRow(columns, row)));
  }

  /**
   * The traces that some rows open. The user may step past the last of them after leaving this page.
   * @param {Row[]} found @param {Search & Params} params @param {string | undefined} cursor @returns {Found}
   */
  function resultsOf(found, params, cursor) {
    const more = async () => {
      const page = await kind.fetch({ ...params, cursor, limit: PAGE }, new AbortController().signal);
      return resultsOf(page.rows, params, page.next_cursor);
    };
    return { results: kind.target ? found.map(kind.target) : [], more: cursor ? more : undefined };
  }

  /** @param {Params} params @param {Search} search @param {string | undefined} cursor @param {AbortSignal} signal */
  function offerMore(params, search, cursor, signal) {
    rememberResults(resultsOf(rows, { ...search, ...params }, cursor));
    const next = async () => {
      fill(foot, h("span", "spinner"));
      try {
        const page = await fetchPage({ ...params, cursor, limit: 2 * PAGE }, search, signal);
        append(page.rows);
        body.children[rows.length - page.rows.length]?.querySelector("a")?.focus({ preventScroll: true });
        offerMore(params, search, page.next_cursor, signal);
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
    controls: [columnMenu(choice, context.project)],
    implied: () => ({ columns: choice.ids().join(",") }),
    isBeingRead: () => scroller.scrollTop > 200,
    exported: (search) => kind.exported(search, sort()),
  });
}
