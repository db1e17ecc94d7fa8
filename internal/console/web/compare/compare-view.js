/** @import { Trace, TraceRow } from "../api/types.js" */
/** @import { Context, View } from "../app/router.js" */
import { getTrace } from "../api/client.js";
import { go, href, setTitle } from "../app/router.js";
import { bindKeys, fill, h } from "../lib/dom.js";
import { brief, cost, count, duration } from "../lib/format.js";
import { differenceLabel, relativeChange } from "../ui/change.js";
import { iconLink } from "../ui/controls.js";
import { errorBadge, kindIcon, nameOf, timestamp, unpricedMark } from "../ui/labels.js";
import { remote } from "../ui/remote.js";
import { notice } from "../ui/states.js";
import { stepList } from "./steps.js";

/** @type {{ title: string, pick: (trace: TraceRow) => number | undefined, format: (value: number | undefined) => string }[]} */
const TOTALS = [
  { title: "Duration", pick: (trace) => trace.duration_ms, format: duration },
  { title: "LLM calls", pick: ({ totals }) => totals.llm_calls, format: count },
  { title: "Errors", pick: ({ totals }) => totals.errors, format: count },
  { title: "Tokens", pick: ({ totals }) => totals.usage && Number(totals.usage.total_tokens), format: count },
  { title: "Cost", pick: ({ totals }) => totals.cost, format: cost },
];

/** Two traces side by side, A and B. Each difference is B less A. @param {Context} context @returns {View} */
export function compareView(context) {
  const header = h("header", "page-head");
  const body = h("div", "scroll compare");
  let back = "";
  bindKeys({ u: () => go(back) }, context.signal);
  return {
    element: h("div", "page", header, body),
    show({ params: { a, b } }) {
      setTitle("Compare traces");
      back = b ? href("trace", { id: b }) : href("traces");
      const swap = iconLink("compare", "Swap the two", href("compare", { a: b, b: a }));
      fill(
        header,
        h(
          "div",
          "title-row",
          iconLink("left", "Back (u)", back),
          h("h1", "clip", "Compare traces"),
          h("span", "spacer"),
          swap,
        ),
      );
      if (!a || !b) {
        fill(body, notice("Pick two traces", "Open a trace, and press c to compare it with another."));
        return;
      }
      const both = remote(
        "the traces",
        () => Promise.all([getTrace(context.project, a, context.signal), getTrace(context.project, b, context.signal)]),
        ([left, right]) => comparison(context, left, right),
      );
      fill(body, both.element);
    },
  };
}

/** @param {Context} context @param {Trace} a @param {Trace} b */
function comparison(context, a, b) {
  const tiles = TOTALS.map(({ title, pick, format }) => {
    const [before, after] = [pick(a.trace), pick(b.trace)];
    const known = before !== undefined && after !== undefined;
    const mark = (/** @type {Trace} */ { trace }) =>
      title === "Cost" && trace.totals.cost !== undefined && unpricedMark(trace.totals);
    return h(
      "div",
      "card tile",
      h("span", "muted", title),
      h("b", "", format(before), mark(a), h("span", "muted", " → "), format(after), mark(b)),
      h(
        "span",
        "note",
        known && differenceLabel(after - before, format),
        known && before !== after && before !== 0 && h("span", "muted", ` (${relativeChange(before, after)})`),
      ),
    );
  });
  return [
    h("div", "side-by-side", traceCard("A", a.trace), traceCard("B", b.trace)),
    h("div", "tiles", tiles),
    stepList(context, a, b),
  ];
}

/** @param {string} letter @param {TraceRow} trace */
function traceCard(letter, trace) {
  return h(
    "div",
    "card trace-card",
    h(
      "div",
      "named",
      h("b", "badge", letter),
      kindIcon(trace.kind),
      h("a", { class: "clip", href: href("trace", { id: trace.trace_id }) }, nameOf(trace.name)),
      errorBadge(trace.totals.errors),
    ),
    h(
      "div",
      "clip muted",
      timestamp(trace.start_time),
      trace.models.map((model) => ` · ${brief(model)}`),
    ),
    trace.input_preview && h("div", "clip", trace.input_preview),
    trace.error_message && h("div", "clip danger", trace.error_message),
  );
}
