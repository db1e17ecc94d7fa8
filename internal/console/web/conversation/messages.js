/** @import { Message, Part } from "../api/types.js" */
/** @import { Child } from "../lib/dom.js" */
import { h } from "../lib/dom.js";
import { brief } from "../lib/format.js";
import { copyButton, inBatches } from "../ui/controls.js";
import { icon } from "../ui/icons.js";
import { partView } from "./parts.js";

/** @type {Record<string, string>} */
const ROLE_ICONS = { assistant: "llm", user: "user", system: "system", tool: "tool" };
const USUAL_FINISH = /^(stop|end_turn|tool[_-]?(calls?|use)|complete[d]?)$/i;

/**
 * Leaves out the results that are shown with their calls, and the messages that held nothing else.
 * @param {Message[]} messages @param {Map<Part, Part>} results
 */
export function withoutPaired(messages, results) {
  const paired = new Set(results.values());
  return messages.flatMap((message) => {
    const parts = message.parts.filter((part) => !paired.has(part));
    return parts.length > 0 || message.parts.length === 0 ? [{ ...message, parts }] : [];
  });
}

/**
 * @param {Message[]} messages @param {Map<Part, Part>} results from tool call to result
 * @param {(message: Message) => Child} [extra] more for a message's heading
 */
export function messageList(messages, results, extra) {
  return h(
    "div",
    "messages",
    inBatches(messages, 40, (message) => messageView(message, results, extra?.(message))),
  );
}

/** @param {Message} message @param {Map<Part, Part>} results @param {Child} extra */
function messageView({ role, name, finish_reason: finish, parts }, results, extra) {
  const texts = parts.filter((part) => part.type === "text").map((part) => part.text);
  const heading = h(
    "div",
    "message-head",
    h("span", "avatar", icon(ROLE_ICONS[role] ?? "user")),
    h("b", "role", brief(role, 40)),
    name && h("span", "muted clip", brief(name)),
    finish && !USUAL_FINISH.test(finish) && h("span", "badge warning", `Finished: ${brief(finish, 40)}`),
    h("span", "spacer"),
    extra,
    texts.length > 0 && copyButton("Copy the message", () => texts.join("\n")),
  );
  const body = inBatches(parts, 40, (part) => h("div", "part", partView(part, role, results.get(part))));
  return h(
    "div",
    { class: "message", "data-role": role },
    heading,
    h("div", "message-body", body.length ? body : h("span", "muted", "Empty")),
  );
}
