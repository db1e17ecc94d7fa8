/** @import { Trace, TraceRow } from "../api/types.js" */
/** @import { Context, Route, View } from "../app/router.js" */
import { getTrace, Latest } from "../api/client.js";
import { currentRoute, go, href, hrefWith, setTitle } from "../app/router.js";
import { compareMenu } from "../compare/compare-menu.js";
import { bindKeys, fill, h } from "../lib/dom.js";
import { brief } from "../lib/format.js";
import { equals } from "../lib/query-text.js";
import { backHref, backLink, lookAhead, neighbours, userHref } from "../lists/trail.js";
import { reviewBar } from "../scores/review-bar.js";
import { exportMenu } from "../search/export-menu.js";
import { copyButton, iconButton, iconLink } from "../ui/controls.js";
import { errorBadge, facts, nameOf, summaryFacts } from "../ui/labels.js";
import { failure, loading } from "../ui/states.js";
import { isStep } from "./outline.js";
import { SpanCache } from "./span-cache.js";
import { spanPanel } from "./span-panel.js";
import { splitter } from "./splitter.js";
import { waterfall } from "./waterfall.js";

/** One trace: its waterfall beside the selected span. @param {Context} context @returns {View} */
export function traceView(context) {
  const { project, me, signal } = context;
  const element = h("div", "page trace");
  const requests = new Latest();
  signal.addEventListener("abort", () => requests.abort());
  bindKeys({ u: () => go(backHref("traces")), r: load }, signal);
  /** @type {string | undefined} */
  let traceID;
  /** @type {((route: Route) => void) | undefined} */
  let showSelection;

  async function load() {
    const current = requests.next();
    const bare = h("header", "page-head", h("div", "title-row", backLink("traces"), h("h1", "clip", "Trace")));
    showSelection = undefined;
    setTitle("Trace");
    fill(element, bare, loading("the trace"));
    try {
      draw(await getTrace(project, traceID || "none", current), current);
    } catch (error) {
      if (!current.aborted) fill(element, bare, failure("the trace", error, load));
    }
  }

  /** @param {Trace} answer @param {AbortSignal} lifetime */
  function draw(answer, lifetime) {
    const { trace, spans } = answer;
    const first = (spans.find(isStep) ?? spans[0])?.span_id ?? "";
    const lastCall = spans.findLast((row) => row.kind === "llm")?.span_id;
    const panes = h("div", "panes");
    const header = h("header", "page-head");
    let selected = "";
    let pending = 0;
    /** At phone width one pane shows at a time. @param {boolean} open */
    const openPanel = (open) => panes.classList.toggle("panel-open", open);

    const cache = new SpanCache(project, trace.trace_id, lifetime);
    const panel = spanPanel({ ...context, signal: lifetime }, answer, cache, () => {
      openPanel(false);
      tree.select(selected);
      tree.focus();
    });
    const tree = waterfall(
      answer,
      (span, clicked) => {
        selected = span;
        if (clicked) openPanel(true);
        // A held arrow key passes many rows; only the one where it rests is fetched.
        clearTimeout(pending);
        pending = setTimeout(() => lifetime.aborted || go(hrefWith({ span }), true), clicked ? 0 : 80);
      },
      lifetime,
    );

    const ahead = lookAhead(trace.trace_id);
    /** Opens a neighbour in the list that led here, and tells whether there is one. @param {"previous" | "next"} way */
    const step = async (way) => {
      await ahead;
      const link = neighbours(trace.trace_id, selected)[way];
      if (link && !lifetime.aborted) go(link);
      return Boolean(link);
    };
    const review = me.scopes.includes("write")
      ? reviewBar({ ...context, signal: lifetime }, answer, cache, {
          selected: () => selected,
          next: () => step("next"),
        })
      : undefined;
    const compare = compareMenu(project, trace);
    const steps = h("div", "actions");
    const showSteps = () => {
      const { previous, next } = neighbours(trace.trace_id, selected);
      fill(
        steps,
        (previous || next) && [
          iconLink("up", "Previous result ([)", previous),
          iconLink("down", "Next result (])", next),
        ],
      );
    };
    ahead.then(showSteps);

    showSelection = ({ params }) => {
      const span = params.span ?? first;
      if (span !== selected) tree.select(span);
      selected = span;
      // Where the root recorded nothing, the last model call holds most of the conversation.
      const instead = !params.span && lastCall !== first && lastCall;
      panel.show(
        span,
        params.tab,
        instead ? () => selected === first && go(hrefWith({ span: instead }), true) : undefined,
      );
      showSteps();
      review?.show();
    };
    setTitle(nameOf(trace.name));
    fill(header, heading(project, trace, [steps, compare.element, iconButton("refresh", "Reload the trace", load)]));
    fill(element, header, review?.element, fill(panes, tree.element, splitter(panes), panel.element));
    showSelection(currentRoute());
    openPanel(Boolean(currentRoute().params.span));
    tree.focus();
    /** A score that failed keeps the user here, where its error shows. @param {"previous" | "next"} way */
    const leave = async (way) => (await review?.saved()) !== false && step(way);
    bindKeys({ "[": () => leave("previous"), "]": () => leave("next"), c: compare.open }, lifetime);
  }

  return {
    element,
    show(route) {
      const id = route.params.id ?? "";
      if (id === traceID) return showSelection?.(route);
      traceID = id;
      load();
    },
  };
}

/** @param {string} project @param {TraceRow} trace @param {HTMLElement[]} controls */
function heading(project, trace, controls) {
  const title = h(
    "div",
    "title-row",
    backLink("traces"),
    h("h1", "clip", nameOf(trace.name)),
    errorBadge(trace.totals.errors),
    h(
      "span",
      "id",
      h("code", "clip", trace.trace_id),
      copyButton("Copy the trace's id", () => trace.trace_id),
    ),
    h("span", "spacer"),
    controls,
    exportMenu(() => ({ project, q: equals("trace_id", trace.trace_id), sort: "start_time" })),
  );
  const thread = trace.thread && h("a", { href: href("thread", { id: trace.thread }) }, brief(trace.thread));
  return [
    title,
    facts([
      ...summaryFacts(trace),
      ["Thread", thread],
      ["User", trace.user && h("a", { href: userHref(trace.user) }, brief(trace.user))],
      ["Service", trace.service && brief(trace.service)],
      [
        "Failure",
        trace.error_message && h("span", { class: "danger", title: trace.error_message }, trace.error_message),
      ],
    ]),
  ];
}
