"""A LangChain agent, traced by the environment alone. Its feedback overtakes its runs."""

import uuid

from langchain.agents import create_agent
from langchain_core.runnables import RunnableConfig
from langchain_core.tracers.langchain import wait_for_all_tracers
from langchain_openai import ChatOpenAI
from langsmith import Client

from conversation import QUESTION, SESSION, USER, complaints, get_weather, refused

run_id = uuid.uuid4()
Client().create_feedback(run_id, key="quality", score=0.9)

config: RunnableConfig = {"run_id": run_id, "metadata": {"session_id": SESSION, "user_id": USER}}
agent = create_agent(ChatOpenAI(model="gpt-4o-mini"), tools=[get_weather])
agent.invoke({"messages": [{"role": "user", "content": QUESTION}]}, config)
with refused("does not exist"):
    ChatOpenAI(model="gpt-missing").invoke(QUESTION)
wait_for_all_tracers()
assert complaints.messages == [], complaints.messages
