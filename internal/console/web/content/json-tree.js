/** @import { Container, Json } from "../lib/json.js" */
import { h } from "../lib/dom.js";
import { brief, counted } from "../lib/format.js";
import { parseContainer, parseJSON } from "../lib/json.js";
import { disclosure, inBatches } from "../ui/controls.js";
import { longText } from "./long-text.js";
import { asDataURI, media } from "./media.js";

/** About how many rows a tree opens by itself. The rest is built when the user opens it. */
const OPEN_ROWS = 80;
const OPEN_DEPTH = 5;
const CHARACTERS_A_ROW = 50;

/** @typedef {{ rows: number }} Budget */

/** Shows JSON text as a tree, and other text as it is. @param {string} text @param {number} [rows] */
export function jsonText(text, rows = OPEN_ROWS) {
  const value = parseJSON(text) ?? { type: "string", text };
  if (value.type !== "string") return jsonTree(value, rows);
  const embedded = parseContainer(value.text);
  return embedded ? jsonTree(embedded, rows) : plainText(value.text, rows * CHARACTERS_A_ROW);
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

/** @param {Container} container */
function fitsALine({ type, entries }) {
  return (
    type === "array" && entries.length <= 6 && entries.every(([, value]) => "text" in value && value.text.length <= 24)
  );
}

/** A short array of scalars, as JSON writes it. @param {Container} array */
function line({ entries }) {
  const items = entries.flatMap(([, value]) => [
    ", ",
    value.type === "string" ? JSON.stringify(value.text) : leaf(value),
  ]);
  return h("span", "text", "[", items.slice(1), "]");
}

/** The first members on one line, for a container that is closed. @param {Container} container */
function glimpse({ type, entries }) {
  const shown = entries.slice(0, 8).map(([key, value]) => {
    const text = "text" in value ? brief(value.text, 80) : { array: "[…]", object: "{…}" }[value.type];
    return type === "object" ? `${brief(key, 40)}: ${text}` : text;
  });
  return shown.join(", ");
}

/** @param {Container} container @param {Budget} budget @param {number} depth @returns {HTMLElement[]} */
function members(container, budget, depth) {
  const batch = Math.max(20, budget.rows);
  budget.rows -= container.entries.length;
  return inBatches(container.entries, batch, ([key, given]) => {
    const label = h("span", container.type === "array" ? "json-index" : "json-key", brief(key));
    const embedded = given.type === "string" ? parseContainer(given.text) : undefined;
    const value = embedded ?? given;
    if (!("entries" in value) || value.entries.length === 0) return h("div", "json-row", label, leaf(value));

    if (!embedded && fitsALine(value)) return h("div", "json-row", label, line(value));

    const size = counted(value.entries.length, value.type === "array" ? "item" : "key");
    const open = depth < OPEN_DEPTH && value.entries.length <= budget.rows;
    const summary = [
      label,
      h("span", "muted", embedded ? `JSON text, ${size}` : size),
      h("span", "glimpse clip", glimpse(value)),
    ];
    return disclosure(
      summary,
      () => (open ? members(value, budget, depth + 1) : members(value, { rows: OPEN_ROWS }, 0)),
      { open },
    );
  });
}
