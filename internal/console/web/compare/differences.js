/** @import { Message, Part, SpanDetail } from "../api/types.js" */
import { href } from "../app/router.js";
import { longText } from "../content/long-text.js";
import { numbered } from "../conversation/sameness.js";
import { align, runsOf } from "../lib/align.js";
import { h } from "../lib/dom.js";
import { brief, bytes, counted } from "../lib/format.js";
import { disclosure, inBatches } from "../ui/controls.js";
import { errorBox } from "../ui/labels.js";
import { markedTexts } from "./text-diff.js";

/** @typedef {[Message | undefined, Message | undefined]} Pair */

/** @param {Part} part */
function partText({
  type,
  text = "",
  tool_name: tool = "",
  arguments: given = "",
  media_type: media = "file",
  uri = "",
}) {
  if (type === "tool_call") return `${tool}(${given})`;
  if (type === "media")
    return uri.startsWith("data:") ? `[${media}, ${bytes(Math.round(uri.length * 0.75))}]` : `[${media}: ${uri}]`;
  return type === "reasoning" ? `Reasoning: ${text}` : text;
}

/** @param {Message} message */
const textOf = (message) => message.parts.map(partText).join("\n");

/** A span's messages, or its raw input or output as one. @param {SpanDetail | undefined} detail @param {"input" | "output"} side @returns {Message[]} */
function messagesOf(detail, side) {
  const text = detail?.span[side];
  if (detail?.conversation[side].length) return detail.conversation[side];
  return text ? [{ role: side, parts: [{ type: "text", text }] }] : [];
}

/** @param {Message | undefined} message @param {HTMLElement | undefined} text @param {string} letter */
function messageCell(message, text, letter) {
  if (!message) return h("div", "absent");
  const head = h("div", "message-head", h("b", "role", brief(message.role, 40)), h("span", "muted", letter));
  return h("div", { class: "message", "data-role": message.role }, head, text);
}

/** @param {Pair} pair */
function changedPair([a, b]) {
  const [left, right] = markedTexts(a ? textOf(a) : "", b ? textOf(b) : "");
  return h("div", "side-by-side", messageCell(a, left, "in A"), messageCell(b, right, "in B"));
}

/** @param {string} title @param {Message[]} a @param {Message[]} b */
function section(title, a, b) {
  const numbers = numbered([...a, ...b]);
  /** @param {Pair} pair */
  const isSame = ([left, right]) => Boolean(left && right && numbers.get(left) === numbers.get(right));
  const pairs = align(a, b, (left, right) => (isSame([left, right]) ? 3 : Number(left.role === right.role)));
  const blocks = runsOf(pairs, isSame).flatMap(
    /** @returns {(() => HTMLElement)[]} */ ({ key: same, items }) => {
      if (!same) return items.map((pair) => () => changedPair(pair));
      const shared = () =>
        inBatches(items, 40, ([message]) => messageCell(message, message && longText(textOf(message)), "in both"));
      return [() => disclosure(`${counted(items.length, "message")} the same in both`, shared, { class: "earlier" })];
    },
  );
  const body = inBatches(blocks, 40, (draw) => draw());
  return (
    pairs.length > 0 &&
    h("section", "section", h("div", "section-head", h("h3", "", title)), h("div", "messages", body))
  );
}

/** @param {SpanDetail | undefined} detail @param {string} letter */
function about(detail, letter) {
  if (!detail) return h("div", "absent");
  const { trace_id: id, span_id: span, model, status, error_type: type, error_message: message } = detail.span;
  const link = h("a", { href: href("trace", { id, span }) }, `Open in ${letter}`);
  return h(
    "div",
    "messages",
    h("div", "named", link, model && h("span", "muted clip", brief(model))),
    status === "error" && errorBox(type ?? "Failed", message),
  );
}

/** How two spans' messages differ, word by word. Either span may be missing. @param {SpanDetail | undefined} a @param {SpanDetail | undefined} b */
export function spanDifferences(a, b) {
  const input = section("Input", messagesOf(a, "input"), messagesOf(b, "input"));
  const output = section("Output", messagesOf(a, "output"), messagesOf(b, "output"));
  const none = !input && !output && h("p", "muted", "This step recorded no messages.");
  return [h("div", "side-by-side", about(a, "A"), about(b, "B")), input, output, none];
}
