import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { accessible, accessibleWhileLoading, eventually, fitsPhone, PHONE, shows } from "./support/browser.js";
import { chat, MINUTE, NOW, say, shop, span, spanID, traceID } from "./support/spans.js";
import { dialog, field, MARKUP, params, role, rowNames, signIn, suite } from "./support/suite.js";

const DAY = 24 * 60 * MINUTE;
const homeMade = (id) =>
  span({
    trace: id,
    id,
    name: "chat",
    start: NOW - MINUTE,
    ms: 5,
    with: {
      "gen_ai.operation.name": "chat",
      "gen_ai.request.model": "home-made",
      "gen_ai.usage.input_tokens": 1000,
      "gen_ai.usage.output_tokens": 500,
    },
  });
const letter = (id) =>
  span({
    trace: id,
    id,
    name: "letter",
    start: NOW - MINUTE,
    ms: 5,
    with: chat("m", [say("user", "Write to jo@example.com about A-1234")], say("assistant", "Done")),
  });

const { visit } = suite(["--auth", "--webhook-allow", "127.0.0.0/8"], async (server) => {
  for (const project of ["shop", "doomed", "watched"]) await server.send(project, shop());
  await server.send(
    "aged",
    [1, 10, 11].map((days) => span({ trace: days, id: days, name: `${days} days`, start: NOW - days * DAY, ms: 5 })),
  );
  await server.send("private", [letter(1)]);
  await server.send("custom", [homeMade(1)]);
});

/** Defines a test that starts signed in with the admin key. */
function administer(name, link, run, options) {
  const signedIn = async (page, server) => {
    await signIn(page, server.key);
    await run(page, server);
  };
  visit(name, link, signedIn, { statuses: [400, 401, 404], ...options });
}

const button = (page, name) => role(page, "button", name);
const spanNames = async (server, project) =>
  (await server.call("GET", `/api/native/v1/spans?project=${project}`)).spans.map(({ name }) => name);
const spanOf = async (server, project, id) =>
  (await server.call("GET", `/api/native/v1/traces/${traceID(id)}/spans/${spanID(id)}?project=${project}`)).span;

administer(
  "a key is made, reads but cannot change anything, and is revoked",
  "traces?project=shop",
  async (page, server) => {
    await role(page, "link", "Settings").press("Enter");
    await button(page, "New key").press("Enter");
    await page.keyboard.type(MARKUP);
    for (const key of ["Tab", "Tab", "Tab", "Space"]) await page.keyboard.press(key);
    await accessible(page);
    await page.keyboard.press("Enter");
    const key = await page.locator(".secret code").innerText();
    await accessible(page);
    await page.keyboard.press("Escape");
    await shows(page.locator("tbody tr:last-child :is(b, td:nth-child(2), td:nth-child(3))"), MARKUP, "shop", "read");

    await button(page, "Sign out").click();
    await signIn(page, key);
    await shows(page.locator(".state h2"), "This key may not change settings");
    await role(page, "link", "Traces").click();
    await button(page, "Saved views").click();
    await shows(page.locator(":popover-open"), "Views saved for this project None yet.");
    await page.keyboard.press("Escape");
    await rowNames(page).first().click();
    await page.getByRole("tree").waitFor();
    assert.equal(await page.locator(".review-bar, [aria-label=Settings]").count(), 0);

    await button(page, "Sign out").click();
    await signIn(page, server.key);
    await role(page, "link", "Settings").click();
    await button(page, `Revoke ${MARKUP}`).click();
    await button(page, "Revoke the key").click();
    await shows(page.locator("tbody .badge"), "revoked");
    await assert.rejects(server.call("GET", "/api/native/v1/me", undefined, { Authorization: `Bearer ${key}` }), /401/);
  },
);

administer(
  "retention counts what it would delete before it does",
  "settings?project=aged&tab=retention",
  async (page, server) => {
    await field(page, "Days to keep a span").fill("7");
    await page.keyboard.press("Enter");
    await shows(dialog(page).locator("b"), "2 spans in 2 traces");
    await accessible(page);
    await page.keyboard.press("Enter");
    await dialog(page).waitFor({ state: "detached" });
    assert.equal((await spanNames(server, "aged")).length, 3, "the focus starts on Cancel");
    await button(page, "Save").click();
    await button(page, "Delete 2 spans").click();
    await shows(page.locator(".remote > p"), "Spans are kept for 7 days.");
    assert.deepEqual(await spanNames(server, "aged"), ["1 days"]);
  },
);

administer(
  "masking is previewed, refused if wrong, and applied",
  "settings?project=private&tab=masking",
  async (page, server) => {
    await page.getByRole("checkbox", { name: "email" }).check();
    await button(page, "Preview").click();
    await shows(page.locator(".preview-result > p"), "These rules would change 1 of the newest 1 span.");
    await button(page, "Add a pattern").click();
    await page.keyboard.type("A-(\n");
    await shows(page.getByRole("alert"), /patterns\[0\]\.regex/);
    await field(page, "Regular expression (RE2)").fill(String.raw`A-\d+`);
    await field(page, "Replacement").fill("[ORDER]");
    await field(page, "Text to preview").fill(`ann@example.com sent A-77 ${MARKUP}`);
    await button(page, "Preview").click();
    await shows(page.locator(".preview-result .text").last(), `[EMAIL] sent [ORDER] ${MARKUP}`);
    await accessible(page);
    await button(page, "Save").click();
    await shows(page.locator(".success"), /^Saved/);
    await server.send("private", [letter(2)]);
    assert.equal((await spanOf(server, "private", 2)).input_preview, "Write to [EMAIL] about [ORDER]");
    await page.reload();
    assert.equal(await field(page, "Replacement").inputValue(), "[ORDER]");
  },
);

administer("a model with no price gets one", "settings?project=custom&tab=prices", async (page, server) => {
  await shows(
    page.getByRole("table", { name: "Models with no price" }).locator("td:is(.main, .number)"),
    "home-made",
    "1",
    "1,000",
    "500",
  );
  await button(page, "Set a price for home-made").click();
  await field(page, "Input").fill("2");
  await field(page, "Output").fill("8");
  await accessible(page);
  await page.keyboard.press("Enter");
  const own = page.getByRole("table", { name: "Your own prices" }).locator("td:is(.main, .number)");
  await shows(own, "home-made", "$2.00", "$8.00", "–");
  await server.send("custom", [homeMade(2)]);
  assert.equal((await spanOf(server, "custom", 2)).cost, 0.006);
  await accessible(page);
  await button(page, "Price the stored spans…").click();
  await button(page, "Rewrite 1 span").click();
  await shows(page.locator(".empty"), "Every token of the last 30 days has a price.");
  assert.equal((await spanOf(server, "custom", 1)).cost, 0.006);

  const table = [{ id: "acme", models: [{ id: "large", match: { equals: "large" }, prices: { input_mtok: 1 } }] }];
  await page
    .locator("[type=file]")
    .setInputFiles({ name: "acme.json", mimeType: "application/json", buffer: Buffer.from(JSON.stringify(table)) });
  await button(page, "Replace them").click();
  await shows(own, "large", "$1.00", "–", "–");
  await button(page, "Remove the price of large").click();
  await button(page, "Remove the price").click();
  await shows(page.locator(".empty").last(), "None is stored, so the built-in prices apply.");
});

administer(
  "an alert is previewed, fires, links to its spans, and is changed and deleted",
  "settings?project=watched&tab=alerts",
  async (page, server) => {
    const received = [];
    const receiver = createServer(async (request, response) => {
      received.push(await json(request));
      response.end();
    }).listen(0, "127.0.0.1");
    page.on("close", () => receiver.close().closeAllConnections());
    await once(receiver, "listening");

    await button(page, "New alert").click();
    const typed = {
      Name: MARKUP,
      Query: "kind = llm",
      Bound: "$0.02",
      Window: "2h",
      "For each": "model",
      Webhook: `http://127.0.0.1:${receiver.address().port}/hook`,
    };
    for (const [name, text] of Object.entries(typed)) await field(page, name).fill(text);
    await button(page, "Preview").click();
    await shows(
      page.locator(".preview-result > *"),
      "It would fire now for 1 of 2 groups.",
      "big-model $0.03",
      "small-model $0.004",
    );
    await accessible(page);
    await button(page, "Save the alert").click();
    await shows(page.locator(".alert :is(h3, .rule)"), MARKUP, "Cost of any model above $0.02 in 2h where kind = llm");
    await server.call("POST", "/api/admin/v1/compact");
    await eventually(() => assert.equal(received.length, 1));
    await button(page, "Refresh").click();
    await shows(page.locator(".alert :is(.badge, .firing a, .firing b)"), "firing", "big-model", "$0.03");
    await accessible(page);
    await role(page, "link", "big-model").click();
    await shows(rowNames(page), "answer", "plan");
    await page.goBack();

    await button(page, "Change").click();
    await field(page, "Metric").selectOption("Error rate");
    await field(page, "Bound").fill("7");
    await page.keyboard.press("Enter");
    await shows(page.locator(".rule"), "Error rate of any model above 7% in 2h where kind = llm");
    await button(page, "Pause").click();
    await shows(page.locator(".alert .badge"), "paused");
    const alerts = async () => (await server.call("GET", "/api/admin/v1/projects/watched/alerts")).data;
    assert.deepEqual(
      (await alerts()).map(({ above, paused }) => [above, paused]),
      [[0.07, true]],
    );
    await button(page, "Delete").click();
    await button(page, "Delete the alert").click();
    await shows(page.locator(".empty"), "This project has no alerts.");
    assert.deepEqual(await alerts(), []);
  },
);

administer(
  "a deletion shows its count first: by query, by user, and of the project",
  "settings?project=doomed&tab=deletion",
  async (page, server) => {
    const count = async (by, text) => {
      await field(page, "Delete").selectOption(by);
      await field(page, "Id or query").fill(text);
      await page.keyboard.press("Enter");
    };
    await count("user_id", "nobody");
    await shows(page.locator("form [role=alert]"), "No span matches, so there is nothing to delete.");
    await count("query", "kind = http");
    await button(page, "Delete 1 span").click();
    await shows(page.locator(".setting > .success"), "Deleted 1 span.");
    await count("user_id", "ada");
    await shows(dialog(page).locator("b"), "7 spans in 2 traces");
    assert.equal((await spanNames(server, "doomed")).length, 8);
    await button(page, "Delete 7 spans").click();
    await shows(page.locator(".setting > .success"), "Deleted 7 spans.");
    assert.deepEqual(await spanNames(server, "doomed"), ["=nightly sync"]);

    await button(page, "Delete the project…").click();
    await shows(dialog(page).locator("b"), "1 span in 1 trace");
    await field(page, "Type the project's name").fill("shop");
    await button(page, "Delete the project").click();
    await shows(dialog(page).getByRole("alert"), "That is not the project's name.");
    await field(page, "Type the project's name").fill("doomed");
    await button(page, "Delete the project").click();
    await eventually(() => assert.notEqual(params(page).project ?? "doomed", "doomed"));
    await eventually(async () => assert(!(await page.getByLabel("Project").innerText()).includes("doomed")));
    await assert.rejects(spanNames(server, "doomed"), /404/);
  },
);

administer("a key can be made before a project's first span", "settings?project=brand/new", async (page, server) => {
  await button(page, "New key").click();
  await field(page, "Name").fill("first");
  await page.keyboard.press("Enter");
  const key = await page.locator(".secret code").innerText();
  assert.equal(
    (await server.call("GET", "/api/native/v1/me", undefined, { Authorization: `Bearer ${key}` })).default_project,
    "brand/new",
  );
});

administer(
  "every tab fits a phone, and passes the audit while it loads",
  "settings?project=custom&tab=deletion",
  async (page, server) => {
    await server.call("POST", "/api/admin/v1/projects/custom/alerts", {
      name: "Spend",
      metric: "cost",
      window: "1h",
      above: 5,
      webhook: "http://127.0.0.1:9/",
      paused: true,
    });
    await button(page, "Count the spans").waitFor();
    await fitsPhone(page);
    for (const tab of ["Keys", "Masking", "Prices", "Retention", "Alerts"]) {
      await accessibleWhileLoading(page, "**/api/admin/**", () => role(page, "tab", tab).tap());
      await page.locator(".loading").first().waitFor({ state: "detached" });
      await fitsPhone(page);
    }
    await button(page, "Change").tap();
    await fitsPhone(page);
  },
  PHONE,
);
