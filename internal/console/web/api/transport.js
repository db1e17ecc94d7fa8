// Sends requests so that a small AWS account can serve them: few at a time, and again when throttled.

/** A new account runs ten functions at once, and its senders need some of them. */
const MOST_AT_ONCE = 5;
const FIRST_PAUSE_MS = 200;
const PATIENCE_MS = 12_000;

let underWay = 0;
/** @type {(() => void)[]} */
const waiting = [];

/** @param {URL} url @param {RequestInit} options */
async function inTurn(url, options) {
  if (underWay < MOST_AT_ONCE) underWay++;
  else await new Promise((resolve) => waiting.push(() => resolve(undefined)));
  try {
    return await fetch(url, options);
  } finally {
    const next = waiting.shift();
    if (next) next();
    else underWay--;
  }
}

/**
 * A gateway answers 429, 503 or 500 when Lambda refuses a call; unlike Spanwell, it sends no `error`.
 * A POST is repeated only if it cannot have been carried out.
 * @param {Response} response @param {string} method
 */
async function isThrottled(response, method) {
  const { status } = response;
  if (status === 429) return true;
  if (status !== 503 && status !== 500) return false;
  const body = await response
    .clone()
    .json()
    .catch(() => null);
  return method === "POST" ? status === 503 && !body?.error : status === 503 || !body?.error;
}

/** Like fetch, but repeats a throttled request after growing pauses. @param {URL} url @param {RequestInit} options */
export async function send(url, options) {
  const deadline = performance.now() + PATIENCE_MS;
  for (let least = FIRST_PAUSE_MS; ; least *= 2) {
    const response = await inTurn(url, options);
    const asked = 1000 * Number(response.headers.get("Retry-After")) || 0;
    const pause = Math.max(asked, least * (1 + Math.random()));
    if (performance.now() + pause > deadline || !(await isThrottled(response, options.method ?? "GET")))
      return response;
    await new Promise((resolve) => setTimeout(resolve, pause));
  }
}
