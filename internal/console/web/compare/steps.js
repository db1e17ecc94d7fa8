/** @import { Trace, TreeRow } from "../api/types.js" */
/** @import { Context } from "../app/router.js" */
import { getSpan } from "../api/client.js";
import { align } from "../lib/align.js";
import { h } from "../lib/dom.js";
import { brief, cost, count, counted, duration } from "../lib/format.js";
import { differenceLabel } from "../ui/change.js";
import { disclosure, inBatches } from "../ui/controls.js";
import { icon } from "../ui/icons.js";
import { kindIcon, nameOf } from "../ui/labels.js";
import { remote } from "../ui/remote.js";
import { spanDifferences } from "./differences.js";

/** These are often named after their model, so two of a kind are the same step under any name. */
const MODEL_KINDS = new Set(["llm", "embedding"]);

/** @type {{ title: string, pick: (row: TreeRow) => number | undefined, format: (value: number | undefined) => string }[]} */
const FIGURES = [
  { title: "Time", pick: (row) => row.duration_ms, format: duration },
  {
    title: "Tokens",
    pick: (row) => (row.usage && !row.usage_repeated ? Number(row.usage.total_tokens) : undefined),
    format: count,
  },
  { title: "Cost", pick: (row) => (row.usage_repeated ? undefined : row.cost), format: cost },
];

/** @param {TreeRow} a @param {TreeRow} b */
function likeness(a, b) {
  const isSameStep = a.kind === b.kind && (a.name === b.name || MODEL_KINDS.has(a.kind));
  if (!isSameStep) return Number(a.depth === 0 && b.depth === 0);
  return 4 + 2 * Number(a.name === b.name) + 2 * Number(a.depth === b.depth) + Number(a.status === b.status);
}

/** The steps of two traces, aligned. A step opens to show how its messages differ. @param {Context} context @param {Trace} a @param {Trace} b */
export function stepList({ project }, a, b) {
  const pairs = align(a.spans, b.spans, likeness);
  const lastCall = pairs.findLast(([left, right]) => left?.kind === "llm" && right);
  /** @param {Trace} trace @param {TreeRow | undefined} row @param {AbortSignal} signal */
  const detail = ({ trace }, row, signal) => row && getSpan(project, trace.trace_id, row.span_id, signal);

  /** @param {(typeof pairs)[number]} pair */
  function step(pair) {
    const [left, right] = pair;
    const differences = () =>
      remote(
        "the messages",
        (signal) => Promise.all([detail(a, left, signal), detail(b, right, signal)]),
        ([first, second]) => spanDifferences(first, second),
      ).element;
    const summary = [
      stepName(left, "B"),
      stepName(right, "A"),
      ...FIGURES.map((figure) => figureCell(figure, left, right)),
    ];
    return disclosure(summary, differences, {
      open: pair === lastCall,
      class: left && right ? "step" : "step unpaired",
    });
  }

  const onlyIn = (/** @type {0 | 1} */ side) => count(pairs.filter((pair) => !pair[1 - side]).length);
  const shared = counted(pairs.filter(([left, right]) => left && right).length, "step");
  const titles = ["", "A", "B", ...FIGURES.map(({ title }) => title)].map((title) => h("span", "", title));
  return h(
    "section",
    "card steps",
    h(
      "div",
      "card-head",
      h("h2", "", "Steps"),
      h("span", "muted", `${shared} in both, ${onlyIn(0)} only in A, ${onlyIn(1)} only in B`),
    ),
    h("div", { class: "step-titles", "aria-hidden": true }, titles),
    inBatches(pairs, 200, step),
  );
}

/** @param {TreeRow | undefined} row @param {string} other the letter of the other trace */
function stepName(row, other) {
  if (!row) return h("span", "step-name muted absent", `only in ${other}`);
  const failed = row.status === "error";
  return h(
    "span",
    {
      class: failed ? "step-name danger" : "step-name",
      style: { "--depth": String(row.depth) },
      title: brief([row.name, row.model].filter(Boolean).join(" · ")),
    },
    kindIcon(row.kind),
    h("span", "clip", nameOf(row.name)),
    failed && h("span", { class: "error-mark", role: "img", "aria-label": "failed" }, icon("error")),
  );
}

/** @param {(typeof FIGURES)[number]} figure @param {TreeRow | undefined} left @param {TreeRow | undefined} right */
function figureCell({ title, pick, format }, left, right) {
  const [before, after] = [left && pick(left), right && pick(right)];
  if (before === undefined && after === undefined) return h("span", "step-figure");
  return h(
    "span",
    "step-figure",
    h("span", "unseen", `${title}: `),
    // A step that one trace lacks counts as nothing there. A figure that a step lacks is unknown.
    (!left || !right || (before !== undefined && after !== undefined)) &&
      differenceLabel((after ?? 0) - (before ?? 0), format),
    h("span", "muted", `${format(before)} → ${format(after)}`),
  );
}
