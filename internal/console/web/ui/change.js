import { h } from "../lib/dom.js";
import { percent } from "../lib/format.js";

/** @param {number} difference @param {(value: number) => string} format */
export const signed = (difference, format) => `${difference < 0 ? "−" : "+"}${format(Math.abs(difference))}`;

/** How a figure changed, as a share of what it was. @param {number} before @param {number} after */
export function relativeChange(before, after) {
  if (before === after) return "no change";
  return before === 0 ? "new" : signed(after - before, (size) => percent(size, Math.abs(before)));
}

/** The class that colours a change in something of which less is better. @param {number} difference */
export const changeTone = (difference) => (difference > 0 ? "danger" : difference < 0 ? "success" : "muted");

/** A difference in time, tokens or cost. @param {number} difference @param {(value: number) => string} format */
export function differenceLabel(difference, format) {
  return h("span", changeTone(difference), difference === 0 ? "same" : signed(difference, format));
}
