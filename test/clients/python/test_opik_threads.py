import datetime
import json

import opik
import pytest
from opik.api_objects.opik_client import get_client_cached

import server

USAGE = {"prompt_tokens": 1000, "completion_tokens": 100, "total_tokens": 1100}
START = datetime.datetime.now(datetime.UTC) - datetime.timedelta(hours=2)


def turn(client: opik.Opik, thread: str, minute: int, question: str) -> None:
    start = START + datetime.timedelta(minutes=minute)
    end = start + datetime.timedelta(seconds=2)
    trace = client.trace(
        name="turn",
        thread_id=thread,
        input={"q": question},
        output={"a": question.upper()},
        start_time=start,
        end_time=end,
    )
    trace.span(
        name="chat", type="llm", model="gpt-4o-mini", provider="openai", usage=USAGE, start_time=start, end_time=end
    )


@pytest.fixture(scope="module")
def client() -> opik.Opik:
    """A client whose project has a thread of two turns and one of one. A score is sent ahead of them."""
    client = get_client_cached()
    client.log_threads_feedback_scores([{"id": "long", "name": "polite", "value": 0.25, "reason": "curt"}])
    client.flush()
    turn(client, "long", 0, 'Say "hi"')
    turn(client, "long", 1, "and goodbye")
    turn(client, "short", 2, "open C:\\temp")
    client.flush()
    return client


def found(client: opik.Opik, filter_string: str) -> list[str | None]:
    return [thread.id for thread in client.search_threads(filter_string=filter_string)]


def test_searches_threads(client: opik.Opik) -> None:
    (thread,) = client.search_threads(filter_string='id = "long"')
    assert (thread.first_message, thread.last_message) == ({"q": 'Say "hi"'}, {"a": "AND GOODBYE"})
    assert (thread.number_of_messages, thread.duration, thread.status) == (4, 62_000, "inactive")
    assert thread.usage == {name: 2 * count for name, count in USAGE.items()}
    assert thread.total_estimated_cost == pytest.approx(0.00042)

    assert found(client, "number_of_messages >= 4") == ["long"]
    assert found(client, 'status = "inactive" AND duration < 5000') == ["short"]
    assert found(client, 'first_message contains "goodbye"') == []
    assert found(client, 'last_message contains "goodbye"') == ["long"]
    page = client.rest_client.traces.get_trace_threads(project_name=server.PROJECT, size=1)
    assert (page.total, page.content[0].id) == (2, "short")


def test_scores_threads(client: opik.Opik) -> None:
    def scores() -> list[tuple[str, float]]:
        thread = client.rest_client.traces.get_trace_thread(thread_id="long", project_name=server.PROJECT)
        return [(score.name, score.value) for score in thread.feedback_scores or []]

    assert scores() == [("polite", 0.25)]
    client.log_threads_feedback_scores([{"id": "long", "name": "polite", "value": 0.75}])
    client.flush()
    assert scores() == [("polite", 0.75)]
    assert found(client, "feedback_scores.polite > 0.5") == ["long"]
    assert [trace.feedback_scores for trace in client.search_traces(filter_string='thread_id = "long"')] == [None, None]

    client.rest_client.traces.delete_thread_feedback_scores(
        project_name=server.PROJECT, thread_id="long", names=["polite"]
    )
    assert scores() == []


def test_trace_statistics_and_text_search(client: opik.Opik) -> None:
    in_thread = json.dumps([{"field": "thread_id", "operator": "=", "value": "long"}])
    answer = client.rest_client.traces.get_trace_stats(project_name=server.PROJECT, filters=in_thread)
    stats = {item.name: item.value for item in answer.stats}
    assert (stats["trace_count"], stats["usage.total_tokens"], stats["llm_span_count"]) == (2, 1100, 1)
    assert stats["total_estimated_cost_sum"] == pytest.approx(0.00042)
    assert stats["duration"].p50 == pytest.approx(2000, rel=0.01)

    for text, thread in (('Say "hi"', "long"), ("C:\\temp", "short")):
        page = client.rest_client.traces.get_traces_by_project(project_name=server.PROJECT, search=text)
        assert [trace.thread_id for trace in page.content] == [thread]


def test_search_pages_through_more_than_2000_threads(client: opik.Opik) -> None:
    sent = [f"many-{n:04}" for n in range(2100)]
    for thread in sent:
        client.trace(thread_id=thread, start_time=START, end_time=START)
    client.flush()

    threads = client.search_threads(filter_string='id starts_with "many"', max_results=3000)
    assert [thread.id for thread in threads] == sent
