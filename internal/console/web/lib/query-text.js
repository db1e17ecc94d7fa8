// Just enough of the query language to colour, complete and build queries. The server parses them.

import { parseJSON } from "./json.js";

/** @typedef {{ type: "string" | "operator" | "keyword" | "number" | "word" | "mark", text: string, start: number, end: number }} Token */

const KEYWORDS = new Set("and or not in contains starts ends with matches is null since until".split(" "));
const QUOTED = String.raw`"(?:[^"\\]|\\.)*"?|'(?:[^'\\]|\\.)*'?`;
const TOKEN = new RegExp(
  String.raw`(${QUOTED})|([=!<>~]+)|([(),])|total\(\w*\)?|(?:\[(?:${QUOTED})\]?|[^\s"=!<>~(),])+`,
  "gi",
);

/** @param {string} query @returns {Token[]} */
export function tokenize(query) {
  return Array.from(query.matchAll(TOKEN), (match) => {
    const [text, string, operator, mark] = match;
    /** @type {Token["type"]} */
    let type = "word";
    if (string) type = "string";
    else if (operator) type = "operator";
    else if (mark) type = "mark";
    else if (KEYWORDS.has(text.toLowerCase())) type = "keyword";
    else if (/^[-$]?\d/.test(text)) type = "number";
    return { type, text, start: match.index, end: match.index + text.length };
  });
}

/** @param {string} query @param {RegExp} keyword */
const hasKeyword = (query, keyword) => tokenize(query).some((t) => t.type === "keyword" && keyword.test(t.text));

/** Tells whether a query states its own time range. @param {string} query */
export const hasOwnRange = (query) => hasKeyword(query, /^(since|until)$/i);

/** Joins queries so that all must hold. @param {string[]} queries */
export function allOf(...queries) {
  const parts = [...new Set(queries.map((query) => query.trim()).filter(Boolean))];
  return parts.map((part) => (parts.length > 1 && hasKeyword(part, /^or$/i) ? `(${part})` : part)).join(" and ");
}

/** @param {string} field @param {string | number | boolean} value */
export const equals = (field, value) => `${field} = ${JSON.stringify(value)}`;

/** Names one value of a family, such as an attribute. @param {string} family @param {string} key */
export const member = (family, key) =>
  /^[a-z_]\w*$/i.test(key) ? `${family}.${key}` : `${family}[${JSON.stringify(key)}]`;

/** The key that a field's full name picks from a family, if it does. @param {string} family @param {string} field */
export function keyOfMember(family, field) {
  const [, plain, quoted] = new RegExp(String.raw`^${family}(?:\.([^"[]+)|[.[](".*")\]?)$`).exec(field) ?? [];
  return plain ?? (quoted && parseJSON(quoted)?.type === "string" ? String(JSON.parse(quoted)) : undefined);
}

/** Splits a list of fields at the commas that stand outside quotes. @param {string} list @returns {string[]} */
export const splitFields = (list) => list.match(new RegExp(`(?:${QUOTED}|[^,])+`, "g")) ?? [];
