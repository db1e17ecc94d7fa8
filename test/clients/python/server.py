"""The server under test, and plain reads of its five APIs."""

import os

import httpx

URL = os.environ["SPANWELL_URL"]
KEY = os.environ["SPANWELL_KEY"]
PROJECT = os.environ["SPANWELL_PROJECT"]
AUTHORIZATION = {"Authorization": f"Bearer {KEY}"}


def get(path, **params):
    response = httpx.get(URL + path, params=params, headers=AUTHORIZATION)
    assert response.status_code == 200, response.text
    return response.json()


def post(path, body):
    response = httpx.post(URL + path, json=body, headers=AUTHORIZATION)
    assert response.is_success, response.text
    return response.json()


def by(key, items):
    found = {item[key]: item for item in items}
    assert len(found) == len(items), f"{key} repeats"
    return found


def sideseat_spans(**params):
    return by("span_name", get(f"/api/v1/project/{PROJECT}/otel/spans", **params)["data"])


def opik_spans(**params):
    return by("name", get("/v1/private/spans", project_name=PROJECT, size=100, **params)["content"])


def respan_logs(**params):
    return by("span_name", get("/api/request-logs/list/", **params)["results"])


def vllora_spans(**params):
    return by("operation_name", get("/spans", **params)["data"])


def brokle_tree(trace_id):
    return get(f"/api/v1/traces/{trace_id}/spans")["data"]
