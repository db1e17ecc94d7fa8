// The server under test, and plain reads of its APIs.
import assert from "node:assert/strict";

export const { SPANWELL_URL: url, SPANWELL_KEY: key, SPANWELL_PROJECT: project } = process.env;
assert.match(url, /^http:\/\/127\.0\.0\.1:\d+$/);

export const authorization = { Authorization: `Bearer ${key}` };

export async function get(path, params = {}) {
  const response = await fetch(`${url}${path}?${new URLSearchParams(params)}`, { headers: authorization });
  const text = await response.text();
  assert.equal(response.status, 200, text);
  return JSON.parse(text);
}

export function by(field, items) {
  return Object.fromEntries(items.map((item) => [item[field], item]));
}
