import assert from "node:assert/strict";
import { test } from "node:test";
import { ROOT_CONTEXT, SpanStatusCode, trace } from "@opentelemetry/api";
import { OTLPTraceExporter as JSONExporter } from "@opentelemetry/exporter-trace-otlp-http";
import { OTLPTraceExporter as ProtobufExporter } from "@opentelemetry/exporter-trace-otlp-proto";
import { resourceFromAttributes } from "@opentelemetry/resources";
import { BasicTracerProvider, BatchSpanProcessor } from "@opentelemetry/sdk-trace-base";
import { authorization, by, get, project, url } from "./server.js";

const routes = ["/v1/traces", `/otel/${project}/v1/traces`, "/api/v1/private/otel/v1/traces", "/api/v2/traces"];

for (const [encoding, Exporter] of Object.entries({ JSON: JSONExporter, protobuf: ProtobufExporter })) {
  for (const compression of ["none", "gzip"]) {
    for (const route of routes) {
      test(`${encoding} with compression ${compression} to ${route}`, async (t) => {
        const provider = new BasicTracerProvider({
          resource: resourceFromAttributes({ "service.name": "shop" }),
          spanProcessors: [
            new BatchSpanProcessor(new Exporter({ url: url + route, headers: authorization, compression })),
          ],
        });
        const tracer = provider.getTracer("test");
        const root = tracer.startSpan("checkout");
        const attributes = {
          "gen_ai.request.model": "gpt-4o-mini",
          "gen_ai.usage.input_tokens": 20,
          "gen_ai.usage.output_tokens": 5,
          "session.id": t.name,
          sizes: [1, 2.5],
        };
        const call = tracer.startSpan("chat", { attributes }, trace.setSpan(ROOT_CONTEXT, root));
        call.setStatus({ code: SpanStatusCode.ERROR, message: "rate limited" }).end();
        root.end();
        await provider.forceFlush();
        await provider.shutdown();
        const { traceId, spanId } = root.spanContext();

        const [stored] = (await get("/spans", { threadIds: t.name })).data;
        assert.deepEqual([stored.trace_id, stored.parent_span_id], [traceId, spanId]);
        assert.deepEqual(stored.attribute.sizes, [1, 2.5]);

        const logs = by("span_name", (await get("/api/request-logs/list/", { trace_unique_id: traceId })).results);
        assert.deepEqual(Object.keys(logs).sort(), ["chat", "checkout"]);
        const { model, total_request_tokens, error_message, metadata } = logs.chat;
        assert.deepEqual(
          [model, total_request_tokens, error_message, metadata],
          ["gpt-4o-mini", 25, "rate limited", { sizes: [1, 2.5] }],
        );
      });
    }
  }
}
