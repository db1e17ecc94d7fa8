import pytest
from opentelemetry.exporter.otlp.proto.http import Compression
from opentelemetry.exporter.otlp.proto.http.trace_exporter import OTLPSpanExporter
from opentelemetry.sdk.resources import Resource
from opentelemetry.sdk.trace import TracerProvider
from opentelemetry.sdk.trace.export import BatchSpanProcessor

import server

ROUTES = [
    "/v1/traces",
    f"/otel/{server.PROJECT}/v1/traces",
    "/api/v1/private/otel/v1/traces",
    "/api/v1/traces",
    "/api/v2/traces",
]


@pytest.mark.parametrize("compression", [Compression.NoCompression, Compression.Gzip])
@pytest.mark.parametrize("route", ROUTES)
def test_every_otlp_route(route, compression):
    provider = TracerProvider(resource=Resource({"service.name": "shop"}))
    exporter = OTLPSpanExporter(endpoint=server.URL + route, headers=server.AUTHORIZATION, compression=compression)
    provider.add_span_processor(BatchSpanProcessor(exporter))
    tracer = provider.get_tracer("test")
    thread = f"{route} {compression.value}"
    call = {
        "gen_ai.request.model": "gpt-4o-mini",
        "gen_ai.usage.input_tokens": 1000,
        "gen_ai.usage.output_tokens": 100,
        "gen_ai.input.messages": '[{"role":"user","parts":[{"type":"text","content":"今天天气"}]}]',
        "session.id": thread,
        "order": 9007199254740993,
    }
    with tracer.start_as_current_span("checkout") as root, tracer.start_as_current_span("chat", attributes=call):
        pass
    provider.shutdown()
    trace_id, root_id = f"{root.context.trace_id:032x}", f"{root.context.span_id:016x}"

    stored = server.vllora_spans(threadIds=thread)["chat"]
    assert (stored["trace_id"], stored["parent_span_id"]) == (trace_id, root_id)
    assert stored["attribute"]["order"] == 9007199254740993

    spans = server.opik_spans(trace_id=trace_id)
    assert spans["chat"]["parent_span_id"] == spans["checkout"]["id"]
    assert spans["chat"]["input"] == {"messages": [{"role": "user", "content": "今天天气"}]}
    assert spans["chat"]["usage"] == {"prompt_tokens": 1000, "completion_tokens": 100, "total_tokens": 1100}
    assert spans["chat"]["total_estimated_cost"] == pytest.approx(0.00021)
