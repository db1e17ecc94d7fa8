// Spans in OTLP/JSON, with figures that the tests can work out by hand.

export const NOW = Date.now();
export const MINUTE = 60_000;
export const traceID = (number) => `a${number.toString(16).padStart(31, "0")}`;
export const spanID = (number) => number.toString(16).padStart(16, "0");

function value(given) {
  if (typeof given === "string") return { stringValue: given };
  if (typeof given === "bigint" || Number.isInteger(given)) return { intValue: String(given) };
  return typeof given === "number" ? { doubleValue: given } : { stringValue: JSON.stringify(given) };
}

const attributes = (values = {}) => Object.entries(values).map(([key, given]) => ({ key, value: value(given) }));
const nanos = (ms) => `${ms}000000`;

export function span({ trace, id, parent, name, start, ms, error, with: values, events = [] }) {
  return {
    traceId: traceID(trace),
    spanId: spanID(id),
    parentSpanId: parent && spanID(parent),
    name,
    startTimeUnixNano: nanos(start),
    endTimeUnixNano: nanos(start + ms),
    status: error && { code: 2, message: error },
    attributes: attributes(values),
    events: events.map((event) => ({
      name: event.name,
      timeUnixNano: nanos(start + event.after),
      attributes: attributes(event.with),
    })),
  };
}

export const say = (role, content) => ({ role, parts: [{ type: "text", content }] });

export function chat(model, input, output, [inputTokens, outputTokens, dollars] = [1, 1, 0.5]) {
  return {
    "gen_ai.operation.name": "chat",
    "gen_ai.request.model": model,
    "gen_ai.input.messages": input,
    "gen_ai.output.messages": [output],
    "gen_ai.usage.input_tokens": inputTokens,
    "gen_ai.usage.output_tokens": outputTokens,
    "spanwell.cost": dollars,
  };
}

/** Three traces. The first two are the turns of one thread, and the second has a failed tool. */
export function shop() {
  const thread = { "session.id": "thread/7", "user.id": "ada" };
  const agent = { ...thread, "gen_ai.operation.name": "invoke_agent" };
  const tool = (name) => ({ ...thread, "gen_ai.operation.name": "execute_tool", "gen_ai.tool.name": name });
  const question = [say("system", "You help with orders."), say("user", "Where is my refund?")];
  const call = {
    role: "assistant",
    parts: [{ type: "tool_call", id: "call_1", name: "find_order", arguments: '{"order":12345678901234567890}' }],
  };
  const result = {
    role: "tool",
    parts: [{ type: "tool_call_response", id: "call_1", response: { state: "refunded" } }],
  };
  const answer = say("assistant", "It was sent **today**.");
  const history = [...question, call, result, answer, say("user", "Email me the receipt.")];
  const [first, second, third] = [50, 30, 10].map((minutes) => NOW - minutes * MINUTE);
  return [
    // The agent repeats the usage of its two model calls, which must be counted once.
    span({
      trace: 1,
      id: 1,
      name: "refund agent",
      start: first,
      ms: 4000,
      with: { ...agent, "gen_ai.usage.input_tokens": 2200, "gen_ai.usage.output_tokens": 80 },
    }),
    span({
      trace: 1,
      id: 2,
      parent: 1,
      name: "plan",
      start: first,
      ms: 1000,
      with: { ...thread, ...chat("big-model", question, call, [1000, 50, 0.01]) },
    }),
    span({ trace: 1, id: 3, parent: 1, name: "find_order", start: first + 1000, ms: 500, with: tool("find_order") }),
    span({
      trace: 1,
      id: 4,
      parent: 3,
      name: "GET /orders",
      start: first + 1100,
      ms: 300,
      with: { "http.request.method": "GET" },
    }),
    span({
      trace: 1,
      id: 5,
      parent: 1,
      name: "answer",
      start: first + 1500,
      ms: 2500,
      with: {
        ...thread,
        ...chat("big-model", [...question, call, result], answer, [1200, 30, 0.02]),
        "order.number": 9007199254740993n,
      },
      events: [{ name: "first chunk", after: 250, with: { size: 17 } }],
    }),
    span({ trace: 2, id: 6, name: "receipt agent", start: second, ms: 9000, with: agent }),
    span({
      trace: 2,
      id: 7,
      parent: 6,
      name: "send_email",
      start: second + 100,
      ms: 5000,
      error: "mail server timed out",
      with: tool("send_email"),
    }),
    span({
      trace: 2,
      id: 8,
      parent: 6,
      name: "apologise",
      start: second + 5200,
      ms: 700,
      with: { ...thread, ...chat("small-model", history, say("assistant", "I could not send it."), [300, 20, 0.004]) },
    }),
    span({ trace: 3, id: 9, name: "=nightly sync", start: third, ms: 20 }),
  ];
}
