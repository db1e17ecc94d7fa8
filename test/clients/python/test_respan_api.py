import json

import pytest
from respan import RespanClient
from respan.core.api_error import ApiError

import server

QUESTION = [{"role": "user", "content": "Name a prime."}]
ANSWER = {"role": "assistant", "content": "Seven"}


@pytest.fixture(scope="module")
def client():
    return RespanClient(base_url=server.URL, authorization=f"Bearer {server.KEY}")


def test_create_retrieve_and_score(client):
    created = client.spans.create_span(
        model="gpt-4o-mini",
        prompt_messages=QUESTION,
        completion_message=ANSWER,
        prompt_tokens=1000,
        completion_tokens=100,
        latency=1.5,
        customer_identifier="customer-1",
        metadata={"plan": "pro"},
    )
    assert (created.status, created.cost) == ("success", pytest.approx(0.00021))
    server.post(f"/api/logs/{created.unique_id}/scores/", {"evaluator_slug": "quality", "numerical_value": 4.5})

    log = client.spans.retrieve_span(created.unique_id)
    assert (log.prompt_messages, log.completion_message, json.loads(log.input)) == (QUESTION, ANSWER, QUESTION)
    assert (log.total_request_tokens, log.latency, log.metadata) == (1100, 1.5, {"plan": "pro"})
    assert (log.timestamp - log.start_time).total_seconds() == 1.5
    assert log.scores["quality"].numerical_value == 4.5

    span = server.get(f"/v1/private/spans/{created.unique_id}")
    assert (span["input"], span["output"], span["duration"]) == ({"messages": QUESTION}, ANSWER, 1500)
    assert [(score["name"], score["value"]) for score in span["feedback_scores"]] == [("quality", 4.5)]


def test_bulk_list_and_summary(client):
    logs = [
        {"model": "gpt-4o", "cost": n / 100, "prompt_tokens": n, "environment": "test", "custom_identifier": str(n)}
        for n in range(1, 26)
    ]
    result = client.spans.bulk_create_spans(logs=logs)
    assert (result.success_count, result.errors) == (25, [])

    dear = {"cost": {"operator": "gt", "value": [0.05]}}
    pages = client.spans.list_spans(environment="test", sort_by="-cost", page_size=7, filters=dear)
    assert [log["custom_identifier"] for log in pages] == [str(n) for n in range(25, 5, -1)]
    summary = client.spans.get_spans_summary(environment="test", filters=dear)
    assert (summary.number_of_requests, summary.total_tokens, summary.total_cost) == (20, 310, pytest.approx(3.1))


def test_trace_ingest(client):
    client.traces.create_trace_legacy(
        request=[
            {"trace_unique_id": "job 1", "span_unique_id": "a", "span_name": "job", "log_type": "workflow"},
            {"trace_unique_id": "job 1", "span_unique_id": "b", "span_name": "step", "span_parent_id": "a"},
        ]
    )
    found = client.spans.list_spans(filters={"trace_unique_id": {"operator": "", "value": ["job 1"]}})
    assert {log["span_unique_id"]: log["span_parent_id"] for log in found} == {"a": None, "b": "a"}
    spans = server.opik_spans(trace_id="job 1")
    assert spans["step"]["parent_span_id"] == spans["job"]["id"]


def test_errors(client):
    with pytest.raises(ApiError) as missing:
        client.spans.retrieve_span("no-such-log")
    assert missing.value.status_code == 404
    stranger = RespanClient(base_url=server.URL, authorization="", respan_api_key="bk_" + "0" * 40)
    with pytest.raises(ApiError) as refused:
        stranger.spans.list_spans()
    assert refused.value.status_code == 401
