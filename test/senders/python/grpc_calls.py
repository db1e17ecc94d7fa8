"""Calls each of OTLP's gRPC services by the generated stubs, and checks how each call ends."""

import os
import sys
from collections.abc import Callable
from functools import partial

import grpc  # type: ignore[import-untyped]
from opentelemetry.proto.collector.logs.v1 import logs_service_pb2, logs_service_pb2_grpc
from opentelemetry.proto.collector.metrics.v1 import metrics_service_pb2, metrics_service_pb2_grpc
from opentelemetry.proto.collector.trace.v1 import trace_service_pb2, trace_service_pb2_grpc

KEY = [("authorization", f"Bearer {os.environ['SPANWELL_KEY']}")]


def spans_named(*names: str) -> trace_service_pb2.ExportTraceServiceRequest:
    request = trace_service_pb2.ExportTraceServiceRequest()
    spans = request.resource_spans.add().scope_spans.add().spans
    for number, name in enumerate(names, 1):
        spans.add(trace_id=b"t" * 16, span_id=number.to_bytes(8), name=name, start_time_unix_nano=number)
    return request


def code_of(call: Callable[[], object]) -> str:
    try:
        call()
    except grpc.RpcError as error:
        return str(error.code().name) if error.details() else "no message"
    return "OK"


with grpc.insecure_channel(sys.argv[1]) as channel:
    traces = trace_service_pb2_grpc.TraceServiceStub(channel).Export
    assert code_of(lambda: traces(spans_named("no key"))) == "UNAUTHENTICATED"
    assert code_of(lambda: traces(spans_named("a"), metadata=[*KEY, ("x-project-id", "other")])) == "PERMISSION_DENIED"
    for compression in (grpc.Compression.NoCompression, grpc.Compression.Gzip):
        huge = spans_named("x" * (65 << 20))
        assert code_of(partial(traces, huge, metadata=KEY, compression=compression)) == "RESOURCE_EXHAUSTED"

    # This is above the 4 MiB at which gRPC's libraries stop by default.
    large = spans_named("large", "refused")
    first, second = large.resource_spans[0].scope_spans[0].spans
    first.attributes.add(key="text").value.string_value = "x" * (5 << 20)
    second.trace_id = b""
    assert traces(large, metadata=KEY).partial_success.rejected_spans == 1
    assert not traces(spans_named("large", "zipped" * 50), metadata=KEY, compression=grpc.Compression.Gzip).ByteSize()

    logs = logs_service_pb2.ExportLogsServiceRequest()
    logs.resource_logs.add().scope_logs.add().log_records.add().body.string_value = "started"
    warning = logs_service_pb2_grpc.LogsServiceStub(channel).Export(logs, metadata=KEY).partial_success
    assert "1 log record was not stored" in warning.error_message

    metrics = metrics_service_pb2.ExportMetricsServiceRequest()
    metrics_service_pb2_grpc.MetricsServiceStub(channel).Export(metrics, metadata=KEY)
