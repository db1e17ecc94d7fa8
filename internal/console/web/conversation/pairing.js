/** @import { Message, Part } from "../api/types.js" */

/**
 * Finds each tool call's result: by id, and where one of the two has none, by name and order.
 * @param {Message[]} messages @returns {Map<Part, Part>} from call to result
 */
export function pairToolCalls(messages) {
  /** @type {Map<Part, Part>} */
  const results = new Map();
  /** @type {Part[]} */
  const waiting = [];
  for (const part of messages.flatMap((message) => message.parts)) {
    if (part.type === "tool_call") waiting.push(part);
    if (part.type !== "tool_result") continue;
    const { tool_call_id: id, tool_name: name } = part;
    let at = id ? waiting.findIndex((call) => call.tool_call_id === id) : -1;
    if (at < 0)
      at = waiting.findIndex(
        (call) => !(id && call.tool_call_id) && (name ? call.tool_name === name : waiting.length === 1),
      );
    const [call] = at < 0 ? [] : waiting.splice(at, 1);
    if (call) results.set(call, part);
  }
  return results;
}
