import { href } from "../app/router.js";
import { jsonTree } from "../content/json-tree.js";
import { longText } from "../content/long-text.js";
import { asDataURI, media } from "../content/media.js";
import { h } from "../lib/dom.js";
import { brief, bytes } from "../lib/format.js";
import { parseContainer } from "../lib/json.js";
import { equals } from "../lib/query-text.js";
import { lastSearch } from "../lists/trail.js";
import { copyButton, disclosure, iconLink, inBatches } from "../ui/controls.js";

const SHORT = 200;

/** @param {unknown} value */
export const textOf = (value) => (typeof value === "string" ? value : JSON.stringify(value));

/**
 * Keys and their values.
 * @param {[string, unknown][]} entries
 * @param {(key: string) => string | undefined} [fieldOf] names a key in the query language, for a link to its like
 */
export function keyValues(entries, fieldOf) {
  return h(
    "div",
    "key-values",
    inBatches(entries, 200, ([key, value]) => row(key, value, fieldOf?.(key))),
  );
}

/** @param {string} key @param {unknown} value @param {string | undefined} field */
function row(key, value, field) {
  const text = textOf(value);
  const simple = typeof value === "string" || typeof value === "number" || typeof value === "boolean";
  const link = field && simple && text.length <= SHORT && href("spans", { ...lastSearch(), q: equals(field, value) });
  const actions = h(
    "div",
    "row-actions",
    link && iconLink("filter", "Find spans with this value", link),
    copyButton("Copy the value", () => text),
  );
  return h(
    "div",
    "key-value",
    h("div", "key", brief(key)),
    h("div", "value", valueView(text, typeof value === "string")),
    actions,
  );
}

/** @param {string} text @param {boolean} isString */
function valueView(text, isString) {
  if (text.length <= SHORT) return h("span", isString ? "text" : "json-literal", text || '""');
  const uri = asDataURI(text);
  if (uri) return media(uri);
  if (!/^\s*[{[]/.test(text)) return longText(text, 600);
  return disclosure([h("span", "clip", brief(text)), h("span", "muted", bytes(text.length))], () => {
    const structure = parseContainer(text);
    return structure ? jsonTree(structure) : longText(text);
  });
}
