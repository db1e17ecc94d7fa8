"""The conversation that every script traces, and the checks that they share."""

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import openai

QUESTION = "What is the weather in Paris?"
ANSWER = "It is 21 degrees and sunny in Paris."
SESSION, USER = "session-42", "user-7"
COST_OF_A_CALL = 0.000123
TOOLS: list[Any] = [{"type": "function", "function": {"name": "get_weather", "parameters": {"type": "object"}}}]


def get_weather(city: str) -> str:
    """Gives the weather of a city."""
    return "21C and sunny"


def converse(client: openai.OpenAI, tool: Callable[[str], str]) -> str:
    """Makes a call that asks for the tool, one that answers, and one that fails."""
    messages: list[Any] = [{"role": "user", "content": QUESTION}]
    request = client.chat.completions.create(model="gpt-4o-mini", messages=messages, tools=TOOLS).choices[0].message
    assert request.tool_calls
    result = {"role": "tool", "tool_call_id": request.tool_calls[0].id, "content": tool("Paris")}
    history: list[Any] = [*messages, request.model_dump(exclude_none=True), result]
    answer = client.chat.completions.create(model="gpt-4o-mini", messages=history, tools=TOOLS).choices[0].message
    with refused("does not exist"):
        client.chat.completions.create(model="gpt-missing", messages=messages)
    return answer.content or ""


@contextmanager
def refused(reason: str) -> Iterator[None]:
    """Demands an exception that gives the reason."""
    try:
        yield
    except Exception as error:
        assert reason in str(error), error
    else:
        raise AssertionError(f"no error said {reason!r}")


class Complaints(logging.Handler):
    """The SDKs send in the background, and only log a request that failed."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.messages: list[str] = []
        logging.getLogger().addHandler(self)

    def emit(self, record: logging.LogRecord) -> None:
        # Langfuse's OpenAI wrapper logs the call that is meant to fail.
        if "does not exist" not in record.getMessage():
            self.messages.append(f"{record.name}: {record.getMessage()}")


def allow_only_loopback(event: str, arguments: tuple[Any, ...]) -> None:
    if event == "socket.getaddrinfo" and arguments[0] not in ("127.0.0.1", b"127.0.0.1"):
        raise OSError(f"tests may reach 127.0.0.1 alone, not {arguments[0]}")


sys.addaudithook(allow_only_loopback)
complaints = Complaints()
