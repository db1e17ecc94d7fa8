// The cells and columns that several lists share.

/** @import { Labels, Previews, Totals, Usage } from "../api/types.js" */
/** @import { Child } from "../lib/dom.js" */
/** @import { ListColumn } from "./columns.js" */
import { href } from "../app/router.js";
import { h } from "../lib/dom.js";
import { brief, clock, columnCost, cost, count, date, NONE, scoreValue } from "../lib/format.js";
import { QUALITY } from "../scores/score.js";
import { scoreBadge, unpricedMark, usageText } from "../ui/labels.js";
import { userHref } from "./trail.js";

/** @param {string} link @param {Child} mark @param {string} name @param {Child} badge @param {(string | undefined)[]} details */
export function nameCell(link, mark, name, badge, details) {
  const second = brief(details.filter(Boolean).join(" · "));
  const text = h(
    "div",
    "lines",
    h("div", "named", h("a", { class: "clip", href: link, title: name }, name), badge),
    second && h("div", "clip muted", second),
  );
  return h("div", "named", mark, text);
}

/** @param {string} title @returns {ListColumn<Previews & { error_message?: string }>} */
export const previewColumn = (title) => ({
  id: "preview",
  title,
  class: "preview",
  cell({ input_preview: input, output_preview: output, error_message: error }) {
    const answer = error
      ? h("div", { class: "clip danger", title: error }, error)
      : output && h("div", "clip muted", output);
    return h("div", "lines", input && h("div", "clip", input), answer);
  },
});

/** @param {boolean} withThread @returns {ListColumn<{ user?: string, thread?: string }>} */
export const contextColumn = (withThread) => ({
  id: "context",
  title: withThread ? "User and thread" : "User",
  class: "context optional",
  hasValue: (row) => Boolean(row.user || (withThread && row.thread)),
  cell: ({ user, thread }) =>
    h(
      "div",
      "lines",
      user && h("div", "clip", h("a", { href: userHref(user), title: user }, brief(user))),
      withThread &&
        thread &&
        h("div", "clip muted", h("a", { href: href("thread", { id: thread }), title: thread }, brief(thread))),
    ),
});

/** One line of badges, with a count of those that do not fit. @param {HTMLElement[]} badges @param {number} most */
function badgeLine(badges, most) {
  const rest = badges.slice(most).map((badge) => badge.title);
  const more =
    rest.length > 0 && h("span", { class: "badge more", title: brief(rest.join("\n"), 1000) }, `+${rest.length}`);
  return badges.length > 0 && h("div", "badge-line", badges.slice(0, most), more);
}

/** @type {ListColumn<Labels>} */
export const LABELS_COLUMN = {
  id: "labels",
  title: "Scores and tags",
  class: "labels",
  hasValue: (row) => Boolean(row.tags?.length || Object.keys(row.score_values ?? {}).length),
  cell: ({ tags = [], score_values: scores = {} }) => [
    badgeLine(
      Object.entries(scores)
        .sort(([a], [b]) => Number(b === QUALITY) - Number(a === QUALITY))
        .map(([name, value]) => scoreBadge(name, scoreValue(value))),
      1,
    ),
    badgeLine(
      tags.map((tag) => h("span", { class: "badge", title: brief(tag) }, h("span", "clip", brief(tag)))),
      2,
    ),
  ],
};

/** @param {Usage | undefined} usage */
export const tokenCell = (usage) =>
  h("span", { class: usage ? "tokens" : "muted", title: usage && usageText(usage) }, count(usage?.total_tokens));

/** @param {number | undefined} dollars */
export const costCell = (dollars) =>
  dollars === undefined ? h("span", "muted", NONE) : h("span", { title: cost(dollars) }, columnCost(dollars));

/** @param {string} time */
export const timeCell = (time) =>
  h("time", { class: "lines", datetime: time, title: time }, h("div", "", clock(time)), h("div", "muted", date(time)));

/** The columns of a row's totals. @type {Record<"spans" | "errors" | "tokens" | "cost", ListColumn<{ totals: Totals }>>} */
export const TOTALS = {
  spans: {
    id: "spans",
    title: "Spans",
    class: "number narrow optional",
    sorts: ["-spans"],
    cell: (row) => count(row.totals.spans),
  },
  errors: {
    id: "errors",
    title: "Errors",
    class: "number narrow optional",
    sorts: ["-errors"],
    cell: ({ totals }) => h("span", totals.errors ? "danger" : "muted", totals.errors ? count(totals.errors) : NONE),
  },
  tokens: {
    id: "tokens",
    title: "Tokens",
    class: "number",
    sorts: ["-total_tokens"],
    cell: (row) => tokenCell(row.totals.usage),
  },
  cost: {
    id: "cost",
    title: "Cost",
    class: "number cost",
    sorts: ["-cost"],
    cell: ({ totals }) => [
      (totals.cost !== undefined || !totals.unpriced_tokens) && costCell(totals.cost),
      unpricedMark(totals),
    ],
  },
};
