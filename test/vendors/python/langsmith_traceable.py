"""LangSmith's decorator and OpenAI wrapper, by the transport that TRANSPORT or LANGSMITH_TRACING_MODE names."""

import os
import uuid

import openai
from langsmith import Client, traceable
from langsmith.schemas import LangSmithInfo
from langsmith.wrappers import wrap_openai
from opentelemetry import trace

from conversation import QUESTION, SESSION, USER, complaints, converse, get_weather, refused

transport = os.environ.get("TRANSPORT", "otel")
if transport == "batch":
    config = Client().info.batch_ingest_config
    assert config
    client = Client(info=LangSmithInfo(batch_ingest_config={**config, "use_multipart_endpoint": False}))
else:
    client = Client(auto_batch_tracing=transport != "single")


@traceable(client=client, metadata={"session_id": SESSION, "user_id": USER})
def answer(question: str) -> str:
    return converse(wrap_openai(openai.OpenAI()), traceable(run_type="tool")(get_weather))


run_id = uuid.uuid4()
answer(QUESTION, langsmith_extra={"run_id": run_id})
client.flush()
if transport == "otel":
    trace.get_tracer_provider().force_flush()  # type: ignore[attr-defined]
project = client.read_project(project_name="default")
client.create_feedback(run_id, key="quality", score=0.9, trace_id=run_id, session_id=project.id)
client.flush()
assert complaints.messages == [], complaints.messages

with refused("not served"):
    client.create_dataset("cases")
with refused("not served"):
    client.pull_prompt_commit("greeting")
