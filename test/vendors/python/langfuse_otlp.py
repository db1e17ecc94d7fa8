"""Langfuse's SDK 3, 4 or 5: spans by OTLP, scores, and each read that the version has."""

import importlib
from typing import Any

from conversation import ANSWER, COST_OF_A_CALL, QUESTION, SESSION, USER, complaints, converse, get_weather, refused

# The versions differ, and the type checker sees only the newest.
langfuse: Any = importlib.import_module("langfuse")
openai: Any = importlib.import_module("langfuse.openai").openai
major = int(langfuse.__version__.split(".")[0])
client = langfuse.get_client()
assert client.auth_check()


def answer(question: str) -> tuple[str, str]:
    tool = langfuse.observe(get_weather)
    if major == 3:
        client.update_current_trace(session_id=SESSION, user_id=USER, tags=["demo"])
        text = converse(openai.OpenAI(), tool)
    else:
        with langfuse.propagate_attributes(session_id=SESSION, user_id=USER, tags=["demo"]):
            text = converse(openai.OpenAI(), tool)
    client.score_current_trace(name="quality", value=0.9, comment="good")
    client.score_current_span(name="tone", value="polite", data_type="CATEGORICAL")
    client.create_score(session_id=SESSION, name="solved", value=1, data_type="BOOLEAN")
    assert client.get_trace_url().endswith(f"/traces/{client.get_current_trace_id()}")
    return text, client.get_current_trace_id()


text, trace_id = langfuse.observe(answer)(QUESTION)
assert text == ANSWER
client.flush()
api = client.api

if major <= 4:
    trace = api.trace.get(trace_id)
    assert (trace.name, trace.user_id, trace.session_id, trace.tags) == ("answer", USER, SESSION, ["demo"]), trace
    assert abs(trace.total_cost - 2 * COST_OF_A_CALL) < 1e-12, trace.total_cost
    assert len(trace.observations) == 5
    assert sorted(score.name for score in trace.scores) == ["quality", "tone"]
    assert [found.id for found in api.trace.list(user_id=USER, session_id=SESSION, limit=5).data] == [trace_id]
    assert [found.id for found in api.sessions.list().data] == [SESSION]
    assert [found.id for found in api.sessions.get(SESSION).traces] == [trace_id]
    scores = (api.score_v_2.get() if major == 3 else api.scores.get_many()).data
    shown = {score.name: getattr(score, "string_value", None) or score.value for score in scores}
    assert shown == {"quality": 0.9, "tone": "polite", "solved": "True"}, shown

if major == 3:
    calls = api.observations.get_many(trace_id=trace_id, type="GENERATION", limit=10).data
    assert api.observations.get(calls[0].id).level == "ERROR"
else:
    fields = "basic,time,io,metadata,model,usage,prompt,metrics,trace_context"
    calls = api.observations.get_many(trace_id=trace_id, type="GENERATION", limit=10, fields=fields).data
    assert (calls[1].user_id, calls[1].trace_name) == (USER, "answer"), calls[1]
    scores = (api.scores_v3.get_many_v3 if major == 4 else api.scores.get_many)(fields="details,subject").data
    shown = {score.name: (score.value, score.subject.kind) for score in scores}
    assert shown == {"quality": (0.9, "trace"), "tone": ("polite", "observation"), "solved": (True, "session")}, shown
assert [call.level for call in calls] == ["ERROR", "DEFAULT", "DEFAULT"]
assert calls[1].usage_details == {"input": 200, "input_cached_tokens": 1000, "output": 30, "total": 1230}, calls[1]
assert ANSWER in str(calls[1].output)
assert complaints.messages == [], complaints.messages

with refused("not served"):
    client.get_prompt("greeting", max_retries=1)  # to SDK 3.0.0, zero means no limit
with refused("not served"):
    client.create_dataset(name="cases")
