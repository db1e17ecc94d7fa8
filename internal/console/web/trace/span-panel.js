/** @import { Score, Span, SpanDetail, Trace, TraceRow } from "../api/types.js" */
/** @import { Context } from "../app/router.js" */
/** @import { Repeated } from "./call-before.js" */
/** @import { SpanCache } from "./span-cache.js" */
import { Latest } from "../api/client.js";
import { go, hrefWith } from "../app/router.js";
import { fill, h } from "../lib/dom.js";
import { brief, cost, count, duration, millisecondsBetween } from "../lib/format.js";
import { verdict } from "../scores/score.js";
import { editScore } from "../scores/score-dialogs.js";
import { copyButton, iconButton } from "../ui/controls.js";
import { errorBox, estimateMark, facts, kindIcon, nameOf, REPEATED_USAGE, scoreBadge, tokens } from "../ui/labels.js";
import { failure, loading } from "../ui/states.js";
import { tabs } from "../ui/tabs.js";
import { attributesTab } from "./attributes-tab.js";
import { callBefore } from "./call-before.js";
import { eventsTab } from "./events-tab.js";
import { hasContent, messagesTab } from "./messages-tab.js";
import { scoresTab } from "./scores-tab.js";

/** Shows one span of a trace in full. @param {Context} context @param {Trace} answer @param {SpanCache} cache @param {() => void} onClose */
export function spanPanel(context, answer, cache, onClose) {
  const { project, me, signal } = context;
  const { trace } = answer;
  const element = h("section", { class: "span-panel", "aria-label": "Selected span" }, loading("the span"));
  const requests = new Latest();
  signal.addEventListener("abort", () => requests.abort());
  const close = iconButton("left", "Back to the waterfall", onClose);
  close.classList.add("phone-only");
  let spanID = "";
  /** @type {string | undefined} */
  let wantedTab;
  /** @type {((name: string | undefined) => void) | undefined} */
  let showTab;
  /** @type {(() => void) | undefined} */
  let passOn;

  /** @param {number} [scrollTop] */
  async function load(scrollTop = 0) {
    const current = requests.next();
    showTab = undefined;
    element.ariaBusy = "true";
    try {
      const detail = await cache.get(spanID);
      current.throwIfAborted();
      if (passOn && !hasContent(detail)) return passOn();
      // Without the call before, the whole history shows.
      const repeated = await callBefore(context, answer, cache, detail).catch(() => undefined);
      current.throwIfAborted();
      draw(detail, repeated);
      element.scrollTop = scrollTop;
    } catch (error) {
      if (current.aborted) return;
      fill(
        element,
        h("div", "panel-head", close),
        failure("the span", error, () => load()),
      );
    }
    element.ariaBusy = "false";
  }

  /** @param {SpanDetail} detail @param {Repeated | undefined} repeated */
  function draw(detail, repeated) {
    const { span } = detail;
    /** @param {Score} score */
    const edit = (score) => {
      const subject = { project, traceID: trace.trace_id, spanID: span.span_id, ofTrace: Boolean(score.of_trace) };
      editScore(subject, score, () => cache.changed(span.span_id));
    };
    const sections = tabs(
      [
        { name: "messages", title: "Messages", content: () => messagesTab(detail, repeated) },
        {
          name: "attributes",
          title: "Attributes",
          count: Object.keys(span.attributes).length,
          content: () => attributesTab(span),
        },
        { name: "events", title: "Events", count: span.events.length, content: () => eventsTab(span) },
        {
          name: "scores",
          title: "Scores",
          count: span.scores.length,
          content: () => scoresTab(span.scores, me.scopes.includes("write") ? edit : undefined),
        },
      ],
      hasContent(detail) ? "messages" : "attributes",
      (tab) => go(hrefWith({ tab }), true),
    );
    const title = h(
      "div",
      "title-row",
      close,
      kindIcon(span.kind),
      h("h2", "clip", nameOf(span.name)),
      h("span", "spacer"),
      h(
        "span",
        "id",
        h("code", "clip", span.span_id),
        copyButton("Copy the span's id", () => span.span_id),
      ),
    );
    fill(
      element,
      h(
        "div",
        "panel-head",
        title,
        spanFacts(span, trace),
        badges(span),
        span.status === "error" && errorBox(span.error_type ?? "Failed", span.error_message),
      ),
      sections.list,
      sections.panel,
    );
    showTab = sections.show;
    showTab(wantedTab);
  }

  cache.onChange((changed) => changed === spanID && load(element.scrollTop));
  return {
    element,
    /**
     * @param {string} id @param {string | undefined} tab
     * @param {() => void} [ifSilent] called in place of showing a span that has no messages
     */
    show(id, tab, ifSilent) {
      wantedTab = tab;
      passOn = ifSilent;
      if (id === spanID) return showTab?.(tab);
      spanID = id;
      load();
    },
  };
}

/** @param {Span} span @param {TraceRow} trace */
function spanFacts(span, trace) {
  const { usage, time_to_first_token_ms: wait } = span;
  return facts([
    span.model
      ? ["Model", brief(span.model)]
      : ["Starts at", `+${duration(millisecondsBetween(trace.start_time, span.start_time))}`],
    ["Duration", span.duration_ms === undefined ? "Still running" : duration(span.duration_ms)],

    ["Tokens", tokens(usage)],
    ["Cost", span.cost !== undefined && [estimateMark(span), cost(span.cost)]],
    ["First token", wait !== undefined && duration(wait)],
    ["Cached", usage?.cache_read_tokens ? count(usage.cache_read_tokens) : undefined],
    ["Reasoning", usage?.reasoning_tokens ? count(usage.reasoning_tokens) : undefined],
  ]);
}

/** @param {Span} span */
function badges({ scores, tags = [], usage, cost: dollars, usage_repeated: repeated }) {
  const all = [
    ...scores.slice(0, 12).map((score) => scoreBadge(score.name, verdict(score))),
    ...tags.slice(0, 12).map((tag) => h("span", "badge", brief(tag, 60))),
    ...(repeated && (usage || dollars)
      ? [h("span", { class: "badge", title: REPEATED_USAGE }, "Usage is counted in another span")]
      : []),
  ];
  return all.length > 0 && h("div", "badges", all);
}
