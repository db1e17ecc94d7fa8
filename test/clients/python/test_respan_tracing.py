import json

import pytest
from respan_tracing import RespanTelemetry, get_client, task, tool, workflow

import server


def test_decorators():
    telemetry = RespanTelemetry(
        app_name="shop", api_key=server.KEY, base_url=server.URL + "/api", is_auto_instrument=False
    )

    @tool(name="stock")
    def stock(item):
        raise KeyError(item)

    @task(name="price")
    def price(item):
        return {"item": item, "cents": 250}

    @workflow(name="order")
    def order(item):
        get_client().update_current_span(
            respan_params={
                "customer_identifier": "customer-7",
                "thread_identifier": "thread-7",
                "metadata": {"plan": "pro"},
            }
        )
        with pytest.raises(KeyError):
            stock(item)
        price(item)
        return get_client().get_current_trace_id()

    trace_id = order("tea")
    telemetry.flush()

    logs = server.by("log_type", server.get("/api/request-logs/list/", trace_unique_id=trace_id)["results"])
    assert set(logs) == {"workflow", "task", "tool"}
    root = logs["workflow"]
    assert (root["customer_identifier"], root["thread_identifier"]) == ("customer-7", "thread-7")
    assert (root["metadata"]["plan"], root["span_workflow_name"]) == ("pro", "order")
    assert logs["task"]["span_parent_id"] == root["span_unique_id"]
    assert json.loads(logs["task"]["output"]) == {"item": "tea", "cents": 250}
    assert (logs["tool"]["failed"], logs["tool"]["status"]) == (True, "error")
    assert root["span_name"] in server.respan_logs(plan="pro", customer_identifier="customer-7")

    spans = server.sideseat_spans(session_id="thread-7")
    assert sorted(span["span_category"] for span in spans.values()) == ["chain", "chain", "tool"]
    assert {span["trace_id"] for span in spans.values()} == {trace_id}
