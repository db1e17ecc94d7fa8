import base64
import datetime
import random
import uuid

import opik
import pytest
from opik import opik_context
from opik.api_objects.opik_client import get_client_cached
from opik.rest_api.core.api_error import ApiError

import server

USAGE = {"prompt_tokens": 1000, "completion_tokens": 100, "total_tokens": 1100}
QUESTION = [{"role": "user", "content": "Weather in Zürich?"}]


@pytest.fixture(scope="module")
def client():
    """The client that @track uses. No project is set, so the key's applies."""
    return get_client_cached()


def named(spans):
    return {span.name: span for span in spans}


def test_key_check_and_project(client):
    client.auth_check()
    project = client.rest_client.projects.retrieve_project(name=server.PROJECT)
    assert client.get_project(project.id).name == server.PROJECT

    with pytest.raises(ApiError) as refusal:
        opik.rest_api.OpikApi(base_url=server.URL + "/api", api_key="bk_" + "0" * 40).check.access(request={})
    assert refusal.value.status_code == 401


def test_track_nests_spans(client):
    @opik.track(type="llm")
    def chat(messages):
        opik_context.update_current_span(model="gpt-4o-mini", provider="openai", usage=USAGE)
        return {"role": "assistant", "content": "Sunny"}

    @opik.track(type="tool")
    def lookup(city):
        raise LookupError(f"no station in {city}")

    @opik.track(tags=["weather"])
    def agent(order, ratio):
        opik_context.update_current_trace(thread_id="thread-1", feedback_scores=[{"name": "helpful", "value": 1}])
        with pytest.raises(LookupError):
            lookup("Zürich")
        chat(QUESTION)
        return opik_context.get_current_trace_data().id

    trace_id = agent(9007199254740993, float("nan"))
    opik.flush_tracker()

    spans = named(client.search_spans(trace_id=trace_id))
    assert set(spans) == {"agent", "lookup", "chat"}
    assert spans["agent"].parent_span_id is None
    assert spans["agent"].input["order"] == 9007199254740993
    assert spans["agent"].tags == ["weather"]
    assert spans["lookup"].error_info.exception_type == "LookupError"
    assert "no station in Zürich" in spans["lookup"].error_info.traceback
    call = client.get_span_content(spans["chat"].id)
    assert (call.type, call.model, call.provider) == ("llm", "gpt-4o-mini", "openai")
    assert call.parent_span_id == spans["agent"].id
    assert call.input == {"messages": QUESTION}
    assert call.usage.items() >= USAGE.items()
    assert call.total_estimated_cost == pytest.approx(0.00021)

    (trace,) = client.search_traces(filter_string='thread_id = "thread-1" AND usage.total_tokens > 1000')
    assert (trace.id, trace.span_count, trace.usage) == (trace_id, 3, USAGE)
    assert [(score.name, score.value) for score in client.get_trace_content(trace_id).feedback_scores] == [
        ("helpful", 1)
    ]

    logs = server.get("/api/request-logs/list/", thread_identifier="thread-1", log_type="chat")["results"]
    assert [(log["prompt_messages"], log["completion_message"]["content"]) for log in logs] == [(QUESTION, "Sunny")]
    tree = server.brokle_tree(trace_id)
    assert tree["spanCount"] == 4
    assert [child["name"] for child in tree["rootSpan"]["children"][0]["children"]] == ["lookup", "chat"]


def test_updates_and_scores_that_overtake_the_create(client):
    trace = client.trace(name="batch job", input={"rows": 3})
    span = trace.span(name="step", input={"row": 1}, metadata={"attempt": 1})
    span.update(output={"ok": True}, tags=["late"])
    span.log_feedback_score(name="accuracy", value=0.75, reason="close")
    span.end()
    trace.end(output={"done": 3})
    client.flush()

    stored = client.get_span_content(span.id)
    assert (stored.name, stored.input, stored.output) == ("step", {"row": 1}, {"ok": True})
    assert (stored.metadata, stored.tags) == ({"attempt": 1}, ["late"])
    assert stored.end_time >= stored.start_time
    assert [(score.name, score.value, score.reason) for score in stored.feedback_scores] == [
        ("accuracy", 0.75, "close")
    ]
    whole = client.get_trace_content(trace.id)
    assert (whole.name, whole.input, whole.output) == ("batch job", {"rows": 3}, {"done": 3})
    found = client.search_spans(filter_string="feedback_scores.accuracy > 0.5 AND metadata.attempt = 1")
    assert [item.id for item in found] == [span.id]
    assert server.respan_logs(trace_unique_id=trace.id)["step"]["scores"]["accuracy"]["score_value"] == 0.75

    client.delete_span_feedback_score(span.id, "accuracy")
    assert client.get_span_content(span.id).feedback_scores is None


def test_search_pages_through_more_than_2000_spans(client):
    trace = client.trace(name="many")
    now = datetime.datetime.now(datetime.UTC)
    sent = [trace.span(name=f"row {n}", start_time=now, end_time=now).id for n in range(2300)]
    client.flush()

    found = client.search_spans(trace_id=trace.id, max_results=5000)
    assert [span.id for span in found] == sorted(sent, reverse=True)
    assert len(client.search_spans(trace_id=trace.id, filter_string='name starts_with "ROW 22"')) == 111
    listed = server.get(f"/api/v1/project/{server.PROJECT}/otel/spans", trace_id=uuid.UUID(trace.id).hex, limit=1)
    assert listed["meta"]["total_items"] == 2301


def test_keeps_a_large_image_and_an_attached_file(client, tmp_path):
    image = b"\x89PNG\r\n\x1a\n" + random.Random(1).randbytes(400_000)
    encoded = base64.b64encode(image).decode()
    notes = tmp_path / "notes é.txt"
    notes.write_text("attached")
    trace = client.trace(name="seeing", attachments=[opik.Attachment(data=str(notes), content_type="text/plain")])
    span = trace.span(name="look", input={"image": encoded}, end_time=datetime.datetime.now(datetime.UTC))
    client.flush()

    assert client.get_span_content(span.id).input == {"image": encoded}
    files = client.get_attachment_client()
    (extracted,) = files.get_attachment_list(server.PROJECT, span.id, "span")
    assert (extracted.mime_type, extracted.file_size) == ("image/png", len(image))
    chunks = files.download_attachment(server.PROJECT, "trace", trace.id, notes.name, "text/plain")
    assert b"".join(chunks) == b"attached"


def test_reads_what_another_api_wrote(client):
    log = {"span_name": "from respan", "model": "gpt-4o", "prompt_messages": QUESTION, "output": [1, 2]}
    unique_id = server.post("/api/request-logs/", log)["unique_id"]

    span = client.get_span_content(str(uuid.UUID(unique_id)))
    assert (span.name, span.type, span.input) == ("from respan", "llm", {"messages": QUESTION})
    assert span.output == {"output": [1, 2]}
    assert client.get_trace_content(span.trace_id).name == "from respan"
