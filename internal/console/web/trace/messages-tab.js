/** @import { Message, SpanDetail, Tool } from "../api/types.js" */
/** @import { Repeated } from "./call-before.js" */

import { jsonText } from "../content/json-tree.js";
import { longText } from "../content/long-text.js";
import { messageList, withoutPaired } from "../conversation/messages.js";
import { pairToolCalls } from "../conversation/pairing.js";
import { payload, rawToggle } from "../conversation/parts.js";
import { runsOf } from "../lib/align.js";
import { fill, h } from "../lib/dom.js";
import { brief, counted } from "../lib/format.js";
import { button, copyButton, disclosure, inBatches } from "../ui/controls.js";
import { icon } from "../ui/icons.js";
import { notice } from "../ui/states.js";

/** A longer history is folded, so that the answer is in sight. */
const RECENT_MESSAGES = 4;
const SPEAKING_KINDS = new Set(["llm", "agent", "chain"]);

/** @param {SpanDetail} detail */
export function hasContent({ span, conversation }) {
  return Boolean(conversation.input.length || conversation.output.length || span.input || span.output);
}

/** @param {SpanDetail} detail @param {Repeated | undefined} repeated */
export function messagesTab(detail, repeated) {
  if (!hasContent(detail)) {
    return notice(
      "No messages",
      "This span recorded no input or output. Some libraries send them only when content capture is on.",
    );
  }
  const body = h("div", "", sections(detail, repeated));
  const isLong = detail.conversation.input.length > 2 && detail.conversation.output.length > 0;
  const toOutput = () => body.querySelectorAll("section")[1]?.scrollIntoView();
  return h(
    "div",
    "messages-tab",
    h(
      "div",
      "actions",
      isLong && button([icon("down"), "Output"], toOutput, "small"),
      rawToggle(() => fill(body, sections(detail, repeated))),
    ),
    body,
  );
}

/** @param {SpanDetail} detail @param {Repeated | undefined} repeated */
function sections({ span, conversation }, repeated) {
  const all = [...conversation.input, ...conversation.output];
  if (
    span.kind === "tool" &&
    all.length > 0 &&
    all.every((message) => message.parts.every((part) => part.type.startsWith("tool_")))
  ) {
    const results = pairToolCalls(all);
    return [section("Call", undefined, h("div", "bare", messageList(withoutPaired(all, results), results)))];
  }
  /** @param {Message[]} messages */
  const side = (messages) => {
    // A retriever's query and passages are not a user and an assistant speaking.
    const speaks = SPEAKING_KINDS.has(span.kind) || messages.length > 1;
    return messages.length > 0 && h("div", speaks ? "" : "bare payload", history(messages));
  };
  return [
    section("Input", span.input, repeated ? whatIsNew(conversation.input, repeated) : side(conversation.input)),
    section("Output", span.output, side(conversation.output)),
    conversation.tools.length > 0 && toolList(conversation.tools),
  ];
}

/** @param {string} title @param {string | undefined} json @param {HTMLElement | false} messages */
function section(title, json, messages) {
  const content = messages || (json && h("div", "payload", payload(json)));
  const copy = json && copyButton(`Copy the ${title.toLowerCase()} as JSON`, () => json);
  return content && h("section", "section", h("div", "section-head", h("h3", "", title), copy), content);
}

/** @param {Message[]} all */
function history(all) {
  const results = pairToolCalls(all);
  const messages = withoutPaired(all, results);
  const start = messages[0]?.role === "system" ? 1 : 0;
  const earlier = messages.slice(start, -RECENT_MESSAGES);
  if (earlier.length < 3) return messageList(messages, results);
  return h(
    "div",
    "messages",
    start > 0 && messageList(messages.slice(0, start), results),
    disclosure(counted(earlier.length, "earlier message"), () => messageList(earlier, results), { class: "earlier" }),
    messageList(messages.slice(-RECENT_MESSAGES), results),
  );
}

/** A model call's input, with what the call before was sent too folded away. @param {Message[]} all @param {Repeated} repeated */
function whatIsNew(all, { messages: old, link }) {
  const runs = runsOf(all, (message) => old.has(message)).map(({ key: isOld, items }) => {
    const results = pairToolCalls(items);
    const list = () => messageList(withoutPaired(items, results), results);
    return isOld ? disclosure(counted(items.length, "repeated message"), list, { class: "earlier" }) : history(items);
  });
  const news = all.length === old.size ? "Nothing is new" : `${counted(all.length - old.size, "new message")}`;
  return h(
    "div",
    "messages",
    h("p", "muted what-is-new", `${news} since `, h("a", { href: link }, "the call before")),
    runs,
  );
}

/** @param {Tool[]} tools */
function toolList(tools) {
  /** @param {Tool} tool */
  const entry = ({ name, description = "", parameters }) =>
    disclosure([h("code", "", brief(name)), h("span", "muted clip", brief(description))], () => [
      longText(description),
      parameters && jsonText(parameters),
    ]);
  return h(
    "section",
    "section tools-offered",
    h("div", "section-head", h("h3", "", "Tools offered")),
    inBatches(tools, 20, entry),
  );
}
