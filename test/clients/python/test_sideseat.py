import json

from sideseat import SideSeat

import server


def test_trace_with_a_session():
    client = SideSeat(endpoint=server.URL, api_key=server.KEY, project_id=server.PROJECT, auto_instrument=False)
    assert client.validate_connection()
    with client.trace("support", session_id="session-3", user_id="user-3") as root, client.span("chat") as call:
        call.set_attributes(
            {
                "gen_ai.request.model": "gpt-4o-mini",
                "gen_ai.usage.input_tokens": 12,
                "gen_ai.usage.output_tokens": 3,
            }
        )
        call.add_event("gen_ai.user.message", {"content": json.dumps([{"text": "Hello"}])})
        call.add_event("gen_ai.choice", {"message": json.dumps([{"text": "Hi there"}]), "finish_reason": "end_turn"})
    client.shutdown()
    trace_id = f"{root.context.trace_id:032x}"

    spans = server.sideseat_spans(session_id="session-3")
    assert set(spans) == {"support", "chat"}
    chat = spans["chat"]
    assert (chat["trace_id"], chat["span_category"], chat["model"]) == (trace_id, "llm", "gpt-4o-mini")
    assert (chat["input_tokens"], chat["output_tokens"]) == (12, 3)
    path = f"/api/v1/project/{server.PROJECT}/otel/traces/{trace_id}/spans/{chat['span_id']}/messages"
    assert [message["role"] for message in server.get(path)["messages"]] == ["user", "assistant"]

    log = server.respan_logs(customer_identifier="user-3")["chat"]
    assert log["prompt_messages"] == [{"role": "user", "content": "Hello"}]
    assert log["completion_message"]["content"] == "Hi there"
