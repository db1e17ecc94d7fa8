/** @import { Line } from "./outline.js" */
import { clamp, h } from "../lib/dom.js";
import { columnCost, compact, duration } from "../lib/format.js";
import { roundUp } from "../ui/chart-plot.js";
import { icon } from "../ui/icons.js";
import { estimateMark, kindIcon, nameOf, usageText } from "../ui/labels.js";
import { isStep } from "./outline.js";

/** The stretch of the trace that the bars cover, in milliseconds from its start. @typedef {{ from: number, length: number }} Stretch */

/** @param {number} ms @param {Stretch} stretch */
const position = (ms, { from, length }) => clamp(((ms - from) / length) * 100, 0, 100);

/** @param {Line} line @param {number} index @param {{ selected: boolean, folded: boolean, stretch: Stretch }} state */
export function waterfallRow({ row, depth, hasChildren, errorsBelow }, index, { selected, folded, stretch }) {
  const failed = row.status === "error";
  const props = {
    class: failed ? "span-row failed" : "span-row",
    id: `row-${index}`,
    role: "treeitem",
    "aria-level": depth + 1,
    "aria-selected": selected,
    "aria-expanded": hasChildren ? !folded : undefined,
    "data-index": index,
    "data-kind": row.kind,
  };
  const name = h(
    "div",
    "span-name",
    h("span", { class: "indent", style: { "--depth": String(depth) } }),
    h("span", hasChildren ? "twisty" : "no-twisty", hasChildren && icon(folded ? "right" : "down")),
    kindIcon(row.kind),
    label(row),
    failed && h("span", { class: "error-mark", role: "img", "aria-label": "failed" }, icon("error")),
    folded &&
      hasChildren &&
      h("span", errorsBelow ? "badge error" : "badge", errorsBelow ? `${errorsBelow} failed` : `+${row.descendants}`),
  );
  const { usage, cost } = row;
  const usageCells = !row.usage_repeated &&
    (usage || cost !== undefined) && [
      h("div", { class: "span-tokens", title: usage && usageText(usage) }, usage && compact(usage.total_tokens)),
      h("div", "span-cost", estimateMark(row), cost !== undefined && columnCost(cost)),
    ];
  return h(
    "div",
    props,
    name,
    usageCells,
    h("div", "span-duration", row.duration_ms === undefined ? "running" : duration(row.duration_ms)),
    h("div", "span-track", bar(row, stretch)),
  );
}

/** A dotted name differs from its like at the end, so it loses its start where room is short. @param {Line["row"]} row */
function label(row) {
  const name = nameOf(row.name);
  const classes = `clip${/^\w+(\.\w+){2,}$/.test(name) ? " keep-end" : ""}${isStep(row) || row.status === "error" ? "" : " muted"}`;
  return h("span", { class: classes, title: name }, h("bdi", "", name));
}

/** @param {Line["row"]} row @param {Stretch} stretch */
function bar({ offset_ms: start, duration_ms: length, time_to_first_token_ms: wait }, stretch) {
  const end = start + (length ?? Number.POSITIVE_INFINITY);
  if (end < stretch.from || start > stretch.from + stretch.length) return undefined;
  const left = position(start, stretch);
  const width = position(end, stretch) - left;
  const waiting = wait && width ? ((position(start + wait, stretch) - left) / width) * 100 : 0;
  const style = { left: `${left}%`, width: `${width}%`, "--wait": `${waiting}%` };
  const title = `Starts at ${duration(start)}${wait ? `, first token after ${duration(wait)}` : ""}`;
  return h("div", { class: length === undefined ? "span-bar running" : "span-bar", style, title });
}

/** The labels of the time axis, counted from the stretch's start. @param {Stretch} stretch */
export function axisLabels({ from, length }) {
  const step = roundUp(length / 3.6);
  return [0, 1, 2, 3]
    .filter((tick) => tick * step < length * 0.82)
    .map((tick) => {
      const label = tick === 0 ? duration(from) : `${from ? "+" : ""}${duration(tick * step)}`;
      return h("span", { style: { left: `${((tick * step) / length) * 100}%` } }, label);
    });
}
