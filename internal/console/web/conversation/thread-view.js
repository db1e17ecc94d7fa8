/** @import { ThreadRow, Turn } from "../api/types.js" */
/** @import { Context, View } from "../app/router.js" */
import { get, Latest } from "../api/client.js";
import { go, href, setTitle } from "../app/router.js";
import { bindKeys, fill, h } from "../lib/dom.js";
import { brief, count, counted, duration, scoreValue } from "../lib/format.js";
import { equals } from "../lib/query-text.js";
import { backHref, backLink, userHref } from "../lists/trail.js";
import { button, copyButton } from "../ui/controls.js";
import {
  errorBadge,
  errorBox,
  facts,
  kindIcon,
  nameOf,
  scoreBadge,
  summaryFacts,
  timestamp,
  totalCost,
} from "../ui/labels.js";
import { failure, loading } from "../ui/states.js";
import { messageList, withoutPaired } from "./messages.js";
import { pairToolCalls } from "./pairing.js";
import { rawToggle } from "./parts.js";

const TURNS_A_PAGE = 20;

/** A thread as one conversation, with a turn for each trace. @param {Context} context @returns {View} */
export function threadView({ project, signal }) {
  const header = h("header", "page-head");
  const list = h("div", "turns");
  const footer = h("div", "list-foot");
  const element = h(
    "div",
    "page thread",
    header,
    h("div", { class: "scroll", tabindex: 0, role: "region", "aria-label": "Conversation" }, list, footer),
  );
  const requests = new Latest();
  signal.addEventListener("abort", () => requests.abort());
  bindKeys({ u: () => go(backHref("threads")) }, signal);
  /** @type {Turn[]} */
  let turns = [];

  /** @param {string} id @param {string} [cursor] */
  async function load(id, cursor) {
    const current = requests.next();
    fill(footer, loading("the thread"));
    try {
      const page = await get("thread", { project, id, cursor, limit: TURNS_A_PAGE }, current);
      if (!cursor)
        fill(
          header,
          heading(page.thread, () => fill(list, turns.map(turnView))),
        );
      list.append(...page.turns.map((turn, index) => turnView(turn, turns.length + index)));
      turns = turns.concat(page.turns);
      fill(footer, page.next_cursor && button("Show later turns", () => load(id, page.next_cursor)));
    } catch (error) {
      if (!current.aborted)
        fill(
          footer,
          failure("the thread", error, () => load(id, cursor)),
        );
    }
  }

  return {
    element,
    show({ params: { id = "" } }) {
      setTitle(`Thread ${id}`);
      turns = [];
      fill(header, h("div", "title-row", backLink("threads"), h("h1", "clip", brief(id))));
      fill(list);
      load(id);
    },
  };
}

/** @param {ThreadRow} thread @param {() => void} redraw */
function heading(thread, redraw) {
  const traces = href("traces", { q: equals("thread", thread.thread), since: "all" });
  return [
    h(
      "div",
      "title-row",
      backLink("threads"),
      h("h1", "clip", brief(thread.thread)),
      copyButton("Copy the thread's id", () => thread.thread),
      errorBadge(thread.totals.errors),
      h("span", "spacer"),
      rawToggle(redraw),
    ),
    facts([
      ["Turns", h("a", { href: traces }, count(thread.traces))],
      ...summaryFacts(thread),
      ["User", thread.user && h("a", { href: userHref(thread.user) }, brief(thread.user))],
    ]),
  ];
}

/** @param {Turn} turn @param {number} index */
function turnView({ trace, messages }, index) {
  const { usage, errors } = trace.totals;
  const figures = [duration(trace.duration_ms), usage && counted(usage.total_tokens, "token"), totalCost(trace.totals)];
  const results = pairToolCalls(messages);
  const list = messageList(withoutPaired(messages, results), results, ({ span_id: span }) => {
    return span && h("a", { class: "quiet-link", href: href("trace", { id: trace.trace_id, span }) }, "Open span");
  });
  return h(
    "section",
    "turn",
    h(
      "div",
      "turn-head",
      h("h2", "", `Turn ${index + 1}`),
      h(
        "a",
        { class: "named", href: href("trace", { id: trace.trace_id }) },
        kindIcon(trace.kind),
        h("span", "clip", nameOf(trace.name)),
      ),
      errorBadge(errors),
      Object.entries(trace.score_values ?? {})
        .slice(0, 4)
        .map(([name, value]) => scoreBadge(name, scoreValue(value))),
      h("span", "spacer"),
      h(
        "span",
        "muted",
        timestamp(trace.start_time),
        figures.map((figure) => figure && h("span", "", " · ", figure)),
      ),
    ),
    messages.length > 0 ? list : h("p", "muted", "This trace recorded no messages."),
    errors > 0 && errorBox("A step of this turn failed", trace.error_message),
  );
}
