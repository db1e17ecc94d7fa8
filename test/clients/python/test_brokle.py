import json

import pytest
from brokle import Brokle

import server

QUESTION = [{"role": "user", "content": "Capital of Peru?"}]


def test_traces_scores_and_query():
    client = Brokle(api_key=server.KEY, base_url=server.URL, environment="staging")
    assert client.auth_check()
    with (
        client.start_as_current_span("quiz", input={"topic": "geography"}) as root,
        client.start_as_current_generation("chat", "gpt-4o-mini", "openai", input_messages=QUESTION) as call,
    ):
        call.set_attribute("gen_ai.output.messages", json.dumps([{"role": "assistant", "content": "Lima"}]))
        call.set_attribute("gen_ai.usage.input_tokens", 1000)
        call.set_attribute("gen_ai.usage.output_tokens", 100)
    trace_id, span_id = f"{root.context.trace_id:032x}", f"{call.context.span_id:016x}"

    # The scores go at once, ahead of the batch that holds their spans.
    client.scores.submit(trace_id=trace_id, span_id=span_id, name="accuracy", value=0.9, reason="right")
    client.scores.batch([{"trace_id": trace_id, "name": "overall", "value": 0.5}])
    client.get_metrics().record_tokens(input_tokens=1000, output_tokens=100, model="gpt-4o-mini")
    assert client.flush()

    (found,) = client.query.query(filter="gen_ai.provider.name=openai").spans
    assert (found.trace_id, found.span_id, found.model) == (trace_id, span_id, "gpt-4o-mini")
    tree = server.brokle_tree(trace_id)
    assert tree["rootSpan"]["name"] == "quiz"
    assert [child["id"] for child in tree["rootSpan"]["children"]] == [span_id]
    detail = server.get(f"/api/v1/spans/{span_id}")["data"]
    assert [(item["name"], item["score"]) for item in detail["evaluations"]] == [("accuracy", 0.9)]

    span = server.get(f"/v1/private/spans/{span_id}")
    assert (span["type"], span["environment"], span["input"]) == ("llm", "staging", {"messages": QUESTION})
    assert span["total_estimated_cost"] == pytest.approx(0.00021)
    assert [(score["name"], score["value"]) for score in span["feedback_scores"]] == [("accuracy", 0.9)]
    trace = server.get(f"/v1/private/traces/{trace_id}")
    assert [(score["name"], score["value"]) for score in trace["feedback_scores"]] == [("overall", 0.5)]
    client.close()
