import assert from "node:assert/strict";
import { test } from "node:test";
import { flushAll, Opik, track } from "opik";
import { by, get, key, project, url } from "./server.js";

const client = new Opik({ apiUrl: `${url}/api`, apiKey: key, workspaceName: "default", projectName: project });

test("spans, updates, scores and search", async () => {
  const messages = [{ role: "user", content: "Two and two?" }];
  const usage = { prompt_tokens: 20, completion_tokens: 5, total_tokens: 25 };
  const trace = client.trace({ name: "sums", threadId: "thread-js", input: { topic: "maths" } });
  const step = trace.span({ name: "step" });
  const call = step.span({ name: "chat", type: "llm", model: "gpt-4o-mini", input: { messages } });
  await client.flush();
  call.update({ output: { role: "assistant", content: "Four" }, usage });
  call.score({ name: "correct", value: 1, reason: "exact" });
  call.end();
  step.end();
  trace.update({ tags: ["school"] });
  trace.end();
  await client.flush();

  const spans = by("name", await client.searchSpans({ filterString: `trace_id = "${trace.data.id}"` }));
  assert.deepEqual(Object.keys(spans).sort(), ["chat", "step"]);
  assert.deepEqual([spans.step.type, spans.step.parentSpanId], ["general", undefined]);
  assert.deepEqual([spans.chat.parentSpanId, spans.chat.input, spans.chat.usage], [step.data.id, { messages }, usage]);
  assert.ok(spans.chat.endTime >= spans.chat.startTime);
  const scored = await client.searchSpans({ filterString: "feedback_scores.correct >= 1" });
  assert.deepEqual(
    scored.map((span) => [span.id, span.feedbackScores[0].reason]),
    [[call.data.id, "exact"]],
  );
  const [found] = await client.searchTraces({ filterString: 'thread_id = "thread-js"' });
  assert.deepEqual([found.id, found.tags, found.usage, found.spanCount], [trace.data.id, ["school"], usage, 2]);

  const listed = await get(`/api/v1/project/${project}/otel/spans`, { session_id: "thread-js" });
  const { sums, step: second, chat } = by("span_name", listed.data);
  assert.deepEqual([second.parent_span_id, chat.parent_span_id], [sums.span_id, second.span_id]);
  assert.deepEqual([chat.span_category, chat.input_tokens, chat.output_tokens], ["llm", 20, 5]);
});

test("track", async () => {
  const double = track({ name: "double", type: "tool" }, async (n) => n * 2);
  const outer = track({ name: "outer" }, async (n) => ({ twice: await double(n) }));
  await outer(21);
  await flushAll();

  const [parent] = await client.searchSpans({ filterString: 'name = "outer"' });
  const [child] = await client.searchSpans({ filterString: 'name = "double"' });
  assert.deepEqual([parent.output, child.type, child.parentSpanId], [{ twice: 42 }, "tool", parent.id]);
  const [log] = (await get("/api/request-logs/list/", { log_type: "tool" })).results;
  assert.equal(log.unique_id, child.id.replaceAll("-", ""));
});
