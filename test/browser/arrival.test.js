import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { test } from "node:test";
import { accessibilityFindings, accessible, eventually, shows, watchedPage } from "./support/browser.js";
import { startGateway } from "./support/gateway.js";
import { startServer } from "./support/server.js";
import { span } from "./support/spans.js";
import { params, role, rowNames, suite } from "./support/suite.js";

const job = (id) => span({ trace: id, id, name: `job ${id}`, start: Date.now() - 1000, ms: 5 });
const { visit, shared } = suite([], (server) => server.send("jobs", [job(1)]));

visit(
  "the empty state's command sends a first span, and live refresh shows the next",
  "traces?project=fresh",
  async (page, server) => {
    await shows(page.locator(".welcome h2"), "Send your first span");
    await accessible(page);
    execFileSync("sh", ["-c", await page.locator("pre", { hasText: "curl" }).innerText()], { stdio: "pipe" });
    await shows(rowNames(page), "hello");
    await role(page, "button", "Live").click();
    await page.waitForResponse(/v1\/traces\?/);
    await server.send("fresh", [{ ...job(2), startTimeUnixNano: `${Date.now()}000000` }]);
    await shows(rowNames(page), "job 2", "hello");
  },
);

test("the console works below a stage, with or without the last slash", async (t) => {
  const gateway = await startGateway(t, shared.server, ({ url }, _, forward) =>
    forward(url.slice("/prod".length) || "/", url === "/prod" ? { "X-Forwarded-Prefix": "/prod" } : {}),
  );
  const base = `${gateway}/prod`;
  const { page, problems } = await watchedPage(shared.browser, base);
  for (const url of [base, `${base}/`]) {
    await page.goto(`${url}#/spans?project=jobs`);
    await shows(rowNames(page), "job 1");
  }
  await page.context().close();
  assert.deepEqual(problems, []);
});

test("the checks of these tests notice what they are for", async () => {
  const { page, problems } = await watchedPage(shared.browser, shared.server.url);
  await page.goto(`${shared.server.url}/#/spans?project=jobs`);
  await shows(rowNames(page), "job 1");
  await page.evaluate(() => {
    document.body.append(document.createElement("button"));
    setTimeout(() => {
      document.body.innerHTML = "<b>markup</b>";
    });
  });
  await eventually(() => assert.match(problems.join("\n"), /exception: .*TrustedHTML/));
  assert.match(problems.join("\n"), /console: /);
  assert.match((await accessibilityFindings(page)).join("\n"), /^button-name/);
  await page.context().close();
});

test("the console opens on the sample traces, not on the empty default project", async (t) => {
  const server = await startServer("--demo");
  const { page, problems } = await watchedPage(shared.browser, server.url);
  t.after(() => page.context().close().then(server.stop));
  await page.goto(`${server.url}/#/traces?project=default`);
  await shows(page.locator(".welcome h2"), "Send your first span");
  await page.goto(server.url);
  await shows(rowNames(page).first(), "invoke_agent analyst");
  assert.equal(params(page).project, "demo");
  assert.deepEqual(problems, []);
});
