/** @import { Container, Json } from "../lib/json.js" */
import { h } from "../lib/dom.js";
import { brief, counted } from "../lib/format.js";
import { parseContainer, parseJSON } from "../lib/json.js";
import { disclosure, inBatches } from "../ui/controls.js";
import { longText } from "./long-text.js";
import { asDataURI, media } from "./media.js";

/** The rows that a tree opens by itself. The rest is built when the user opens it. */
const OPEN_ROWS = 80;
const OPEN_DEPTH = 5;
const BATCH = 100;

/** @typedef {{ rows: number }} Budget */

/** Shows text as a tree if it is a JSON object or array, and else as it is. @param {string} text */
export function treeOrText(text) {
  const value = parseContainer(text);
  return value ? jsonTree(value) : plainText(text, 2000);
}

/** Shows JSON text, or other text as it is. @param {string} text */
export function jsonText(text) {
  const value = parseJSON(text);
  if (!value) return plainText(text, 2000);
  return value.type === "string" ? treeOrText(value.text) : jsonTree(value);
}

/** @param {Json} value @param {number} [rows] */
export function jsonTree(value, rows = OPEN_ROWS) {
  return h("div", "json", "entries" in value && value.entries.length ? members(value, { rows }, 0) : leaf(value));
}

/** @param {string} text @param {number} shown */
function plainText(text, shown) {
  const uri = asDataURI(text);
  return uri ? media(uri) : longText(text, shown);
}

/** @param {Json} value */
function leaf(value) {
  if ("entries" in value) return h("span", "json-literal", value.type === "array" ? "[]" : "{}");
  if (value.type === "literal") return h("span", "json-literal", brief(value.text, 2000));
  return value.text ? plainText(value.text, 600) : h("span", "muted", '""');
}

/** @param {Container} container @param {Budget} budget @param {number} depth @returns {HTMLElement[]} */
function members(container, budget, depth) {
  budget.rows -= container.entries.length;
  return inBatches(container.entries, BATCH, ([key, given]) => {
    const label = h("span", container.type === "array" ? "json-index" : "json-key", brief(key));
    const embedded = given.type === "string" ? parseContainer(given.text) : undefined;
    const value = embedded ?? given;
    if (!("entries" in value) || value.entries.length === 0) return h("div", "json-row", label, leaf(value));

    const size = counted(value.entries.length, value.type === "array" ? "item" : "key");
    const open = depth < OPEN_DEPTH && value.entries.length <= budget.rows;
    const summary = [label, h("span", "muted", embedded ? `JSON text, ${size}` : size)];
    return disclosure(
      summary,
      () => (open ? members(value, budget, depth + 1) : members(value, { rows: OPEN_ROWS }, 0)),
      { open },
    );
  });
}
