/** @import { SpanDetail } from "../api/types.js" */
import { getSpan } from "../api/client.js";

/** A span may have megabytes. */
const MOST_KEPT = 12;

/** The spans of one trace that were last fetched in full, shared by the parts of its page. */
export class SpanCache {
  /** @type {Map<string, Promise<SpanDetail>>} */
  #kept = new Map();
  /** @type {((spanID: string) => void)[]} */
  #listeners = [];
  #fetch;

  /** @param {string} project @param {string} traceID @param {AbortSignal} signal */
  constructor(project, traceID, signal) {
    this.#fetch = (/** @type {string} */ spanID) => getSpan(project, traceID, spanID, signal);
  }

  /** @param {string} spanID */
  get(spanID) {
    const detail = this.#kept.get(spanID) ?? this.#fetch(spanID);
    this.#kept.delete(spanID);
    this.#kept.set(spanID, detail);
    detail.catch(() => this.#kept.delete(spanID));
    for (const oldest of [...this.#kept.keys()].slice(0, -MOST_KEPT)) this.#kept.delete(oldest);
    return detail;
  }

  /** Forgets a span whose scores changed, and tells the listeners. @param {string} spanID */
  changed(spanID) {
    this.#kept.delete(spanID);
    for (const listener of this.#listeners) listener(spanID);
  }

  /** @param {(spanID: string) => void} listener */
  onChange(listener) {
    this.#listeners.push(listener);
  }
}
