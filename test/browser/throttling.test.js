import assert from "node:assert/strict";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { eventually, shows, watchedPage } from "./support/browser.js";
import { startGateway } from "./support/gateway.js";
import { shop } from "./support/spans.js";
import { role, rowNames, suite } from "./support/suite.js";

const { shared } = suite([], (server) => server.send("shop", shop()));
const QUOTA = 10;
const THROTTLED = { status: 503, contentType: "application/json", body: '{"message":"Service Unavailable"}' };

/**
 * Opens a page behind a quota of concurrent requests, of which other clients hold some. The quota is applied
 * within the browser: over HTTP/1 it opens six connections at most, which would hide what HTTP/2 shows on AWS.
 */
async function underQuota(t, held) {
  const { page, problems } = await watchedPage(shared.browser, shared.server.url, { statuses: [503] });
  t.after(() => page.context().close());
  const seen = { files: new Set(), refused: 0 };
  let running = held;
  await page.route(`${shared.server.url}/**`, async (route) => {
    const { pathname } = new URL(route.request().url());
    if (!pathname.startsWith("/api/")) seen.files.add(pathname);
    if (running >= QUOTA) {
      seen.refused++;
      return route.fulfill(THROTTLED);
    }
    running++;
    await sleep(100);
    running--;
    return route.continue();
  });
  return { page, problems, seen };
}

async function looksAround(page) {
  await page.goto(`${shared.server.url}/#/overview?project=shop&compare=1`);
  await shows(page.locator(".tile b").last(), "$0.034");
  await eventually(async () =>
    assert.equal(await page.locator(".tiles").evaluate((e) => getComputedStyle(e).display), "grid"),
  );
  await role(page, "link", "Traces").click();
  await shows(rowNames(page), "=nightly sync", "receipt agent", "refund agent");
}

test("ten concurrent requests are enough, and the page needs five files at most", async (t) => {
  const { page, problems, seen } = await underQuota(t, 0);
  await looksAround(page);
  assert(seen.files.size <= 5, [...seen.files].join(" "));
  assert.equal(seen.refused, 0);
  assert.deepEqual(problems, []);
});

test("the console works while senders hold nine of the ten", async (t) => {
  const { page, problems, seen } = await underQuota(t, QUOTA - 1);
  await looksAround(page);
  assert(seen.refused > 0);
  assert.deepEqual(problems, []);
});

test("the script, the styles and each call are asked for again when throttled", async (t) => {
  const refusals = new Map();
  const url = await startGateway(t, shared.server, (incoming, outgoing, forward) => {
    const [path] = incoming.url.split("?");
    refusals.set(path, (refusals.get(path) ?? 0) + 1);
    const status = path !== "/" && [429, 503][refusals.get(path) - 1];
    if (status) outgoing.writeHead(status, { "Content-Type": THROTTLED.contentType }).end(THROTTLED.body);
    else forward();
  });
  const { page } = await watchedPage(shared.browser, url);
  t.after(() => page.context().close());
  await page.goto(`${url}/#/threads?project=shop`);
  await shows(rowNames(page), "thread/7");
  await eventually(async () =>
    assert.equal(await page.evaluate(() => getComputedStyle(document.body).display), "flex"),
  );
});
