/** @import { Trace, TraceRow } from "../api/types.js" */
/** @import { Context, Route, View } from "../app/router.js" */
import { getTrace, Latest } from "../api/client.js";
import { currentRoute, go, href, hrefWith, setTitle } from "../app/router.js";
import { bindKeys, fill, h } from "../lib/dom.js";
import { brief } from "../lib/format.js";
import { equals } from "../lib/query-text.js";
import { backHref, backLink, neighbours } from "../lists/trail.js";
import { exportMenu } from "../search/export-menu.js";
import { copyButton, iconButton, iconLink } from "../ui/controls.js";
import { errorBadge, facts, nameOf, summaryFacts } from "../ui/labels.js";
import { failure, loading } from "../ui/states.js";
import { isStep } from "./outline.js";
import { spanPanel } from "./span-panel.js";
import { splitter } from "./splitter.js";
import { waterfall } from "./waterfall.js";

/** One trace: its waterfall beside the selected span. @param {Context} context @returns {View} */
export function traceView({ project, signal }) {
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

    const panel = spanPanel({ project, signal: lifetime }, trace, () => {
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

    showSelection = ({ params }) => {
      const span = params.span ?? first;
      if (span !== selected) tree.select(span);
      selected = span;
      // Where the top step recorded nothing, the last model call holds most of the conversation.
      const instead = !params.span && lastCall !== first && lastCall;
      panel.show(
        span,
        params.tab,
        instead ? () => selected === first && go(hrefWith({ span: instead }), true) : undefined,
      );
      fill(header, heading(project, trace, span, load));
    };
    setTitle(nameOf(trace.name));
    fill(element, header, fill(panes, tree.element, splitter(panes), panel.element));
    showSelection(currentRoute());
    openPanel(Boolean(currentRoute().params.span));
    tree.focus();
    /** @param {"previous" | "next"} way */
    const step = (way) => {
      const link = neighbours(trace.trace_id, selected)[way];
      if (link) go(link);
    };
    bindKeys({ "[": () => step("previous"), "]": () => step("next") }, lifetime);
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

/** @param {string} project @param {TraceRow} trace @param {string} spanID @param {() => void} reload */
function heading(project, trace, spanID, reload) {
  const { previous, next } = neighbours(trace.trace_id, spanID);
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
    (previous || next) && [iconLink("up", "Previous result ([)", previous), iconLink("down", "Next result (])", next)],
    iconButton("refresh", "Reload the trace", reload),
    exportMenu(() => ({ project, q: equals("trace_id", trace.trace_id), sort: "start_time" })),
  );
  const thread = trace.thread && h("a", { href: href("thread", { id: trace.thread }) }, brief(trace.thread));
  return [
    title,
    facts([
      ...summaryFacts(trace),
      ["Thread", thread],
      ["User", trace.user && brief(trace.user)],
      ["Service", trace.service && brief(trace.service)],
    ]),
  ];
}
