"""A program with no tracing of its own: two turns of a chat, with a tool call between them."""

from openai import OpenAI
from openai.types.chat import ChatCompletionMessageParam

MODEL = "gpt-4o-mini"


def converse() -> None:
    client = OpenAI()
    messages: list[ChatCompletionMessageParam] = [{"role": "user", "content": "Is it windy in Bergen?"}]
    answer = client.chat.completions.create(model=MODEL, messages=messages).choices[0].message
    assert answer.tool_calls
    call = answer.tool_calls[0]
    assert call.type == "function"
    messages += [
        {
            "role": "assistant",
            "tool_calls": [
                {
                    "id": call.id,
                    "type": "function",
                    "function": {"name": call.function.name, "arguments": call.function.arguments},
                }
            ],
        },
        {"role": "tool", "tool_call_id": call.id, "content": "19 knots"},
    ]
    client.chat.completions.create(model=MODEL, messages=messages)


if __name__ == "__main__":
    converse()
