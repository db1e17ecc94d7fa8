// What may come next in a query: a field, an operator, one of the field's values, or a joining word.

/** @import { Field } from "../api/types.js" */
/** @import { Token } from "../lib/query-text.js" */
/** @import { Search } from "./range.js" */
import { get } from "../api/client.js";
import { count } from "../lib/format.js";
import { tokenize } from "../lib/query-text.js";
import { fieldsOf } from "./fields.js";

/** @typedef {{ text: string, hint?: string }} Suggestion */
/** @typedef {{ start: number, end: number, typed: string, wants: "field" | "operator" | "value" | "joiner" | "age" | "nothing", field: string }} Place */

const MOST = 12;
const COMMON_FIELDS = [
  "kind",
  "status",
  "name",
  "model",
  "duration",
  "total_tokens",
  "cost",
  "user",
  "thread",
  "service",
  "input",
  "output",
];
const NUMERIC = new Set(["integer", "decimal", "time", "duration"]);
/** @param {Record<string, string>} hints */
const listOf = (hints) => Object.entries(hints).map(([text, hint]) => ({ text, hint }));
const COMPARISONS = listOf({ ">": "more than", ">=": "at least", "<": "less than", "<=": "at most" });
const EQUALITY = listOf({ "=": "equals", "!=": "differs from", "in (": "one of several" });
const TEXT_TESTS = listOf({
  contains: "holds the text",
  "starts with": "",
  "ends with": "",
  matches: "a regular expression",
});
const NULL_TESTS = listOf({ "is null": "has no value", "is not null": "has a value" });
const JOINERS = listOf({ and: "both hold", or: "either holds", since: "a time range, such as 24h" });
const AGES = listOf({ "15m": "minutes", "1h": "hour", "24h": "hours", "7d": "days" });
const DURATIONS = listOf({ "100ms": "", "1s": "", "10s": "", "1m": "" });

/** Works out what the caret is in. @param {string} query @param {number} caret @returns {Place} */
export function placeOf(query, caret) {
  const tokens = tokenize(query);
  const current = tokens.find(
    ({ type, start, end }) => type !== "mark" && type !== "operator" && start < caret && caret <= end,
  );
  const { start, end } = current ?? { start: caret, end: caret };
  return { start, end, typed: query.slice(start, caret), ...expectation(tokens.filter((token) => token.end <= start)) };
}

/** @param {Token[]} before @returns {Pick<Place, "wants" | "field">} */
function expectation(before) {
  /** @type {Place["wants"]} */
  let wants = "field";
  let field = "";
  let inList = false;
  for (const { type, text } of before) {
    const word = type === "keyword" || type === "mark" ? text.toLowerCase() : "";
    if (word === "since" || word === "until") wants = "age";
    else if (word === "(" && wants === "value") inList = true;
    else if (word === "," && inList) wants = "value";
    else if (word === ")") [wants, inList] = ["joiner", false];
    else if (["and", "or", "("].includes(word)) wants = "field";
    else if (["is", "starts", "ends"].includes(word)) wants = "nothing";
    else if (type === "operator" || ["in", "contains", "with", "matches"].includes(word)) wants = "value";
    else if (word === "not") continue;
    else if (type === "word" && (wants === "field" || wants === "joiner")) [wants, field] = ["operator", text];
    else wants = inList ? "nothing" : "joiner";
  }
  return { wants, field };
}

/** @param {Place} place @param {Search} search @param {AbortSignal} signal @returns {Promise<Suggestion[]>} */
export async function suggest({ wants, field: name, typed }, search, signal) {
  if (wants === "nothing") return [];
  if (wants === "joiner" || wants === "age") return best(wants === "age" ? AGES : JOINERS, typed);
  const fields = await fieldsOf(search.project);
  if (wants === "field") {
    /** @param {Field} field */
    const rank = (field) =>
      COMMON_FIELDS.includes(field.name) ? COMMON_FIELDS.indexOf(field.name) : COMMON_FIELDS.length;
    const all = fields
      .toSorted((a, b) => rank(a) - rank(b))
      .map((one) => ({ text: one.family ? `${one.name}.` : one.name, hint: one.help }));
    return /^["']/.test(typed) ? [] : best(all, typed);
  }

  const field = fields.find(
    (one) => one.name === (one.total ? name.toLowerCase() : name) || one.aliases?.includes(name),
  );
  if (
    !field &&
    !fields.some((one) => one.family && [one.name, ...(one.aliases ?? [])].includes(name.split(/[.[]/)[0] ?? ""))
  )
    return [];
  const type = field?.type ?? "dynamic";
  if (wants === "operator") {
    const tests = NUMERIC.has(type)
      ? [...COMPARISONS, ...EQUALITY]
      : [...EQUALITY, ...TEXT_TESTS, ...(type === "dynamic" ? COMPARISONS : [])];
    return best(field?.total ? tests : [...tests, ...NULL_TESTS], typed);
  }
  const text = typed.replace(/^["']|["']$/g, "");
  if (field?.choices)
    return best(
      field.choices.map((choice) => ({ text: choice })),
      text,
    );
  if (type === "duration") return best(DURATIONS, text);
  if (NUMERIC.has(type) || /^(in|out)put/.test(name)) return [];
  const { values } = await get("values", { ...search, q: undefined, field: name, contains: text, limit: MOST }, signal);
  return values
    .filter((value) => value.literal.length < 500)
    .map((value) => ({ text: value.literal, hint: count(value.count) }));
}

/** Those that start with the text, then those with a word that does, then the rest that hold it. @param {Suggestion[]} all @param {string} typed */
function best(all, typed) {
  const wanted = typed.toLowerCase();
  /** @param {Suggestion} suggestion */
  const rank = ({ text }) => {
    const at = text.toLowerCase().indexOf(wanted);
    return at <= 0 ? at : 1 + Number(/[a-z]/i.test(text[at - 1] ?? ""));
  };
  return [0, 1, 2].flatMap((place) => all.filter((one) => rank(one) === place)).slice(0, MOST);
}
