/** @import { Part } from "../api/types.js" */
/** @import { Child } from "../lib/dom.js" */
import { jsonText, jsonTree } from "../content/json-tree.js";
import { longText } from "../content/long-text.js";
import { markdown } from "../content/markdown.js";
import { asDataURI, media } from "../content/media.js";
import { h } from "../lib/dom.js";
import { brief, count, head } from "../lib/format.js";
import { parseContainer } from "../lib/json.js";
import { readStored, writeStored } from "../lib/stored.js";
import { button, copyButton, disclosure, setPressed } from "../ui/controls.js";
import { kindIcon } from "../ui/labels.js";

/** Longer text is shown plain, piece by piece. */
const MOST_FORMATTED = 30_000;
/** A long result must not push the answer out of sight. */
const TOOL_ROWS = 12;

const isRaw = () => readStored("raw") !== "";

/** Switches between formatted messages and their exact text. @param {() => void} redraw */
export function rawToggle(redraw) {
  const toggle = button(
    "Raw text",
    () => {
      writeStored("raw", isRaw() ? "" : "yes");
      setPressed(toggle, isRaw());
      redraw();
    },
    "small",
  );
  setPressed(toggle, isRaw());
  return toggle;
}

/** @param {string} text @param {number} [rows] about how many to show at first */
export const payload = (text, rows) => (isRaw() ? longText(text) : jsonText(text, rows));

/** @param {string} text @param {number} shown about how many characters to show before "Show all" */
function prose(text, shown) {
  if (isRaw()) return longText(text, shown);
  const uri = asDataURI(text);
  if (uri) return media(uri);
  const structure = parseContainer(text);
  if (structure) return jsonTree(structure);
  if (text.length > MOST_FORMATTED) return longText(text, shown);
  if (text.length <= shown * 1.5) return markdown(text);
  const showAll = () => element.replaceChildren(markdown(text));
  /** @type {HTMLElement} */
  const element = h(
    "div",
    "",
    markdown(opening(text, shown)),
    button(`Show all (${count(text.length)} characters)`, showAll, "link"),
  );
  return element;
}

/** The start of a text, up to the end of a line or a word if one is near. @param {string} text @param {number} length */
function opening(text, length) {
  const end = ["\n", " "].map((gap) => text.lastIndexOf(gap, length)).find((at) => at > length / 2);
  return `${head(text, end ?? length).trimEnd()} …`;
}

/** @param {string} title @param {string} text @param {boolean} [failed] */
function toolSection(title, text, failed) {
  const label = h(
    "div",
    "tool-label",
    title,
    copyButton(`Copy the ${title.toLowerCase()}`, () => text),
  );
  return h(
    "div",
    failed ? "tool-section failed" : "tool-section",
    label,
    text ? payload(text, TOOL_ROWS) : h("span", "muted", "None"),
  );
}

/** A tool's call and its result in one card. Either may be missing. @param {Part | undefined} call @param {Part | undefined} result */
function toolCard(call, result) {
  const name = call?.tool_name ?? result?.tool_name ?? "Tool";
  const id = call?.tool_call_id ?? result?.tool_call_id ?? "";
  return h(
    "div",
    "tool",
    h("div", "tool-head", kindIcon("tool"), h("b", "", brief(name)), h("span", "muted clip", brief(id))),
    call && toolSection("Arguments", call.arguments ?? ""),
    result && toolSection(result.is_error ? "Error" : "Result", result.text ?? "", result.is_error),
  );
}

/** @param {Part} part @param {string} role @param {Part | undefined} result a tool call's @returns {Child} */
export function partView(part, role, result) {
  const text = part.text ?? "";
  switch (part.type) {
    case "text":
      return prose(text, role === "system" ? 400 : 3000);
    case "reasoning": {
      const summary = [h("b", "", "Reasoning"), h("span", "muted clip", brief(text, 160) || "not disclosed")];
      return disclosure(summary, () => prose(text, 6000), { class: "reasoning" });
    }
    case "tool_call":
      return toolCard(part, result);
    case "tool_result":
      return toolCard(undefined, part);
    case "media":
      return media(part.uri ?? "", part.media_type);
    default:
      return payload(text);
  }
}
