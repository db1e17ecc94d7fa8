"""Langfuse's SDK 2, which sends everything through the ingestion API."""

import importlib
from typing import Any

from conversation import ANSWER, QUESTION, SESSION, USER, complaints, converse, get_weather

# The type checker sees only the newest version.
decorators: Any = importlib.import_module("langfuse.decorators")
openai: Any = importlib.import_module("langfuse.openai").openai
context = decorators.langfuse_context
assert context.auth_check()


def answer(question: str) -> tuple[str, str]:
    context.update_current_trace(session_id=SESSION, user_id=USER, tags=["demo"])
    context.score_current_trace(name="quality", value=0.9)
    context.client_instance.event(trace_id=context.get_current_trace_id(), name="asked")
    return converse(openai.OpenAI(), decorators.observe()(get_weather)), context.get_current_trace_id()


_, trace_id = decorators.observe()(answer)(QUESTION)
context.flush()
openai.flush_langfuse()

client = context.client_instance
trace = client.fetch_trace(trace_id).data
assert (trace.id, trace.name, trace.user_id, trace.tags) == (trace_id, "answer", USER, ["demo"]), trace
assert trace.output[0] == ANSWER
assert [seen.type for seen in trace.observations] == ["EVENT", "GENERATION", "SPAN", "GENERATION", "GENERATION"]
assert [score.value for score in trace.scores] == [0.9]
assert [found.id for found in client.fetch_traces(session_id=SESSION).data] == [trace_id]
assert [found.id for found in client.fetch_sessions().data] == [SESSION]
assert complaints.messages == [], complaints.messages
