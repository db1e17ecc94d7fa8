/** @import { Answers, Fault, Params, SpanDetail, Trace } from "./types.js" */
import { serverURL } from "../lib/server-url.js";
import { storedKey } from "./credential.js";
import { send } from "./transport.js";

/** Fires "refused" when the server no longer accepts the stored key. */
export const credentialEvents = new EventTarget();

const TRACE_PAGE = 10_000;
const REDIRECTED =
  "The answer lies at another address, which the console does not follow. On AWS that happens above 6 MB; the spanwell command can fetch it.";

export class ApiError extends Error {
  /** @param {number} status @param {Fault} fault */
  constructor(status, fault) {
    super(fault.message);
    this.status = status;
    this.fault = fault;
  }
}

/** @param {Params} params */
export function queryString(params) {
  const search = new URLSearchParams();
  for (const [name, value] of Object.entries(params)) {
    if (value !== undefined && value !== null && value !== "") search.set(name, String(value));
  }
  return search.size ? `?${search}` : "";
}

/**
 * Sends a request, and throws an ApiError for anything but success.
 * @param {string} path below /api, with its query
 * @param {{ method?: string, body?: unknown, signal?: AbortSignal, key?: string }} options a body is JSON, or a file
 */
async function call(path, { method, body, signal, key = storedKey() }) {
  const headers = new Headers(key ? { Authorization: `Bearer ${key}` } : {});
  if (body !== undefined) headers.set("Content-Type", "application/json");
  const content = body instanceof Blob ? body : JSON.stringify(body);
  const url = new URL(`api/${path}`, serverURL);
  const response = await send(url, {
    method,
    headers,
    body: content,
    signal,
    cache: "no-store",
    redirect: "manual",
  }).catch((error) => {
    if (signal?.aborted) throw error;
    throw new ApiError(0, { code: "UNREACHABLE", message: "The server did not answer. Check that it is running." });
  });
  if (response.ok) return response;
  if (response.type === "opaqueredirect") throw new ApiError(303, { code: "REDIRECTED", message: REDIRECTED });
  if (response.status === 401 && path !== "native/v1/me") credentialEvents.dispatchEvent(new Event("refused"));
  const answer = await response.json().catch(() => null);
  const fallback = { code: "HTTP", message: `The server answered with status ${response.status}.` };
  throw new ApiError(response.status, answer?.error?.message ? answer.error : fallback);
}

/** Reads from the native API. @param {string} path @param {Params} params @param {AbortSignal} [signal] @param {string} [key] */
export const request = (path, params, signal, key) => call(`native/v1/${path}${queryString(params)}`, { signal, key });

/** Writes through the native API. @param {string} method @param {string} path @param {Params} params @param {unknown} [body] */
export async function change(method, path, params, body) {
  await call(`native/v1/${path}${queryString(params)}`, { method, body });
}

/** Calls the admin API, and gives its JSON, if any. @param {string} method @param {string} path @param {unknown} [body] @param {AbortSignal} [signal] */
export async function admin(method, path, body, signal) {
  const response = await call(`admin/v1/${path}`, { method, body, signal });
  return response.status === 204 ? undefined : response.json();
}

/**
 * @template {keyof Answers} Path
 * @param {Path} path @param {Params} params @param {AbortSignal} [signal]
 * @returns {Promise<Answers[Path]>}
 */
export async function get(path, params, signal) {
  return (await request(path, params, signal)).json();
}

/**
 * Fetches a whole trace, in pages that fit a Lambda's response.
 * @param {string} project @param {string} id @param {AbortSignal} signal
 * @returns {Promise<Trace>}
 */
export async function getTrace(project, id, signal) {
  /** @param {number} offset @returns {Promise<Trace>} */
  const page = async (offset) =>
    (await request(`traces/${encodeURIComponent(id)}`, { project, offset, limit: TRACE_PAGE }, signal)).json();
  let last = await page(0);
  let spans = last.spans;
  while (last.next_offset) {
    last = await page(last.next_offset);
    spans = spans.concat(last.spans);
  }
  return { trace: last.trace, spans };
}

/**
 * @param {string} project @param {string} traceID @param {string} spanID @param {AbortSignal} signal
 * @returns {Promise<SpanDetail>}
 */
export async function getSpan(project, traceID, spanID, signal) {
  const path = `traces/${encodeURIComponent(traceID)}/spans/${encodeURIComponent(spanID)}`;
  return (await request(path, { project }, signal)).json();
}

/** Hands out abort signals, each of which ends the one before: a late answer never replaces a newer one. */
export class Latest {
  #controller = new AbortController();

  next() {
    this.abort();
    this.#controller = new AbortController();
    return this.#controller.signal;
  }

  abort() {
    this.#controller.abort();
  }
}
