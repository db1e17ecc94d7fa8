// JSON as it was written: JSON.parse would round long numbers, reorder keys and drop repeated ones.

/**
 * @typedef {{ type: "string" | "literal", text: string }} Scalar
 * @typedef {{ type: "object" | "array", entries: [string, Json][] }} Container
 * @typedef {Scalar | Container} Json
 */

/**
 * Reads JSON text, or gives undefined for any other.
 * @param {string} text @returns {Json | undefined}
 */
export function parseJSON(text) {
  try {
    JSON.parse(text);
  } catch {
    return undefined;
  }
  /** @type {Container} */
  const top = { type: "array", entries: [] };
  const open = [top];
  const tokens = /[{}[\]"]|[^\s{}[\]",:]+/g;
  /** @type {string | undefined} */
  let key;
  for (let match = tokens.exec(text); match; match = tokens.exec(text)) {
    const token = match[0];
    const parent = open.at(-1) ?? top;
    /** @type {Json} */
    let value;
    if (token === "}" || token === "]") {
      open.pop();
      continue;
    }
    if (token === '"') {
      tokens.lastIndex = endOfString(text, match.index);
      value = { type: "string", text: JSON.parse(text.slice(match.index, tokens.lastIndex)) };
      if (parent.type === "object" && key === undefined) {
        key = value.text;
        continue;
      }
    } else if (token === "{" || token === "[") {
      value = { type: token === "{" ? "object" : "array", entries: [] };
      open.push(value);
    } else {
      value = { type: "literal", text: token };
    }
    parent.entries.push([key ?? String(parent.entries.length), value]);
    key = undefined;
  }
  return top.entries[0]?.[1];
}

/** @param {string} text @param {number} start the opening quote */
function endOfString(text, start) {
  let at = start + 1;
  while (text[at] !== '"') at += text[at] === "\\" ? 2 : 1;
  return at + 1;
}

/** Reads text that is a JSON object or array. @param {string} text @returns {Container | undefined} */
export function parseContainer(text) {
  const value = /^\s*[{[]/.test(text) ? parseJSON(text) : undefined;
  return value && "entries" in value ? value : undefined;
}
