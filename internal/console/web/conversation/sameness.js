/** @import { Message } from "../api/types.js" */
import { align } from "../lib/align.js";

/** What a message says. Ids of tool calls and reasoning, which differ from call to call, are left out. @param {Message} message */
function contentOf({ role, parts }) {
  const said = parts.filter((part) => part.type !== "reasoning");
  return JSON.stringify([
    role,
    ...said.map((part) => [
      part.tool_name && part.type === "tool_call" ? part.tool_name : "",
      part.text ?? part.arguments ?? part.uri,
    ]),
  ]);
}

/** Gives messages that say the same one number, which is quicker to compare than their texts. @param {Message[]} messages */
export function numbered(messages) {
  /** @type {Map<string, number>} */
  const numbers = new Map();
  return new Map(
    messages.map((message) => {
      const content = contentOf(message);
      if (!numbers.has(content)) numbers.set(content, numbers.size);
      return [message, numbers.get(content)];
    }),
  );
}

/** The messages that an earlier list had too, in the same order. @param {Message[]} messages @param {Message[]} earlier */
export function repeatedFrom(messages, earlier) {
  const numbers = numbered([...earlier, ...messages]);
  const pairs = align(earlier, messages, (a, b) => Number(numbers.get(a) === numbers.get(b)));
  return new Set(pairs.flatMap(([before, message]) => (before && message ? [message] : [])));
}
