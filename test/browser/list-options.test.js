import assert from "node:assert/strict";
import { accessible, accessibleWhileLoading, fitsPhone, PHONE, shows } from "./support/browser.js";
import { chat, MINUTE, NOW, say, span, spanID, traceID } from "./support/spans.js";
import { field, MARKUP, params, queryInput, role, rowNames, search, suite } from "./support/suite.js";

const HOUR = 60 * MINUTE;

/** The user, the thread and the plan are on the root, and the tokens on its child. */
function turn(trace, user, plan, usage) {
  const start = NOW - trace * MINUTE;
  const values = { "user.id": user, "session.id": `chat ${trace}`, "app.plan": plan, "tag.tags": [plan] };
  return [
    span({ trace, id: 10 * trace, name: `turn ${trace}`, start, ms: 50, with: values }),
    span({
      trace,
      id: 10 * trace + 1,
      parent: 10 * trace,
      name: `call ${trace}`,
      start: start + 1,
      ms: 40,
      with: usage,
    }),
  ];
}

const priced = (tokens, dollars) => chat("m", [say("user", "Hi")], say("assistant", "Hello"), [tokens, 0, dollars]);

// India is 5:30 ahead of UTC all year, so its days and hours never start when UTC's do.
const INDIA = { timezoneId: "Asia/Kolkata" };
const midnight = Math.floor((NOW + 5.5 * HOUR) / (24 * HOUR)) * 24 * HOUR - 5.5 * HOUR;
const job = (id, name, start) => span({ trace: id, id, name, start, ms: 1 });

const { visit } = suite([], async (server) => {
  const unpriced = {
    "gen_ai.operation.name": "chat",
    "gen_ai.request.model": "home-made",
    "gen_ai.usage.input_tokens": 700,
  };
  await server.send("app", [
    ...turn(1, "ann", "pro", priced(100, 0.5)),
    ...turn(2, MARKUP, "free", priced(5000, 0.25)),
    ...turn(3, "ann", "team", priced(200, 1.5)),
    ...turn(4, "ann", "pro", unpriced),
  ]);
  for (const [trace, value] of [
    [1, 0.2],
    [3, 0.6],
  ]) {
    await server.call("POST", "/api/native/v1/scores?project=app", {
      trace_id: traceID(trace),
      span_id: spanID(10 * trace + 1),
      name: "Answer fit",
      value,
    });
  }
  await server.send("days", [
    job(1, "today", midnight),
    job(2, "late yesterday", midnight - 1),
    job(3, "early yesterday", midnight - 24 * HOUR),
    job(4, "before", midnight - 24 * HOUR - 1),
  ]);
  await server.send("spring", [
    job(1, "first", Date.UTC(2025, 1, 20, 12)),
    job(2, "after the change", Date.UTC(2025, 2, 10, 4, 30)),
  ]);
  const tier = {
    ...unpriced,
    "gen_ai.request.model": "gpt-4o",
    "gen_ai.provider.name": "openai",
    "openai.response.service_tier": "scale",
  };
  await server.send("tiers", [span({ trace: 1, id: 1, name: "call", start: NOW - MINUTE, ms: 1, with: tier })]);
  await server.call("POST", "/api/admin/v1/compact");
});

const values = (page) => page.locator("td.field-value");

async function addColumn(page, name) {
  await field(page, "Add an attribute, score or other field").fill(name);
  await page.keyboard.press("Enter");
}

visit("users are listed with the cost of their calls, and lead to their traces", "users?project=app", async (page) => {
  await shows(page.locator(".histogram-head b"), "2 users");
  await shows(
    page.locator("tbody tr"),
    "ann 3 6 – 1,000 $0.66667 $2.00000+",
    `${MARKUP} 1 2 – 5,000 $0.25000 $0.25000`,
  );
  await role(page, "img", "Leaves out 700 tokens with no price").waitFor();
  await accessible(page);
  await role(page, "button", "Tokens").click();
  await shows(rowNames(page), MARKUP, "ann");
  for (const key of ["j", "Enter"]) await page.keyboard.press(key);
  await shows(rowNames(page), "turn 2");
  await shows(page.locator("td:is(.context, .labels)"), `${MARKUP} chat 2`, "free");
});

visit("a sum says what it lacks, and an estimate that it is one", "traces?project=app", async (page, server) => {
  await shows(page.locator("tbody .mark"), "no price");
  await role(page, "link", "Overview").click();
  await shows(page.locator(".tile").last(), "Cost $2.25+ 700 tokens have no price");
  await page.goto(`${server.url}/#/spans?project=tiers`);
  await shows(page.locator("tbody .number").last(), "≈$0.00175");
});

visit("threads sort by their totals", "threads?project=app", async (page) => {
  await shows(rowNames(page), "chat 1", "chat 2", "chat 3", "chat 4");
  await role(page, "button", "Cost").click();
  await shows(rowNames(page), "chat 3", "chat 1", "chat 2", "chat 4");
});

visit(
  "any attribute or score is a column, and the choice lasts",
  "traces?project=app",
  async (page) => {
    await role(page, "button", "Columns").click();
    await page.getByRole("checkbox", { name: "Input and output" }).press("Space");
    await addColumn(page, "nonsense");
    await shows(page.locator(":popover-open [role=alert]"), /^unknown field "nonsense"/);
    await addColumn(page, "attr.app.plan");
    await shows(values(page), "pro", "free", "team", "pro");
    await addColumn(page, 'score."Answer fit"');
    await shows(values(page), "pro", "0.2", "free", "–", "team", "0.6", "pro", "–");
    await accessible(page);
    assert.equal(await page.locator("th.preview").count(), 0);
    await page.keyboard.press("Escape");

    await role(page, "link", "Users").click();
    await role(page, "button", "Columns").click();
    await addColumn(page, 'score."Answer fit"');
    await shows(values(page), "0.4", "–");
    await role(page, "link", "Spans").click();
    await role(page, "button", "Columns").click();
    await addColumn(page, "attributes.app.plan");
    await role(page, "button", "app.plan").click();
    await shows(values(page), "team", "pro", "pro", "free", "–", "–", "–", "–");

    await role(page, "link", "Traces").click();
    await page.reload();
    await shows(values(page), "pro", "0.2", "free", "–", "team", "0.6", "pro", "–");
    await role(page, "button", "Columns").click();
    await role(page, "button", "Reset").click();
    await shows(values(page));
  },
  { statuses: [400] },
);

visit(
  "a view is saved for the project, opened and removed",
  "spans?project=app&since=7d&columns=name,cost,user",
  async (page, server) => {
    await search(page, "cost > 0.4");
    await role(page, "button", "Cost").click();
    await shows(rowNames(page), "call 3", "call 1");
    await accessibleWhileLoading(page, "**/v1/views?*", () => role(page, "button", "Saved views").press("Enter"));
    await field(page, "Save this view as").fill(MARKUP);
    await page.keyboard.press("Enter");
    await shows(page.locator(".saved-view .clip"), MARKUP);
    await accessible(page);

    await page.evaluate(() => localStorage.clear());
    await page.goto(`${server.url}/#/overview?project=app`);
    await role(page, "button", "Saved views").click();
    await page.locator(".saved-view a").press("Enter");
    await shows(
      page.locator("tbody :is(.name a, td:not(.name))"),
      "call 3",
      "ann",
      "$1.50000",
      "call 1",
      "ann",
      "$0.50000",
    );
    assert.equal(await queryInput(page).inputValue(), "cost > 0.4");
    assert.equal(params(page).since, "7d");
    await role(page, "button", "Saved views").click();
    await role(page, "button", `Remove the view ${MARKUP}`).click();
    await shows(page.locator(".saved-view"));
    assert.deepEqual(await server.call("GET", "/api/native/v1/views?project=app"), { views: [] });
  },
);

visit(
  "today, yesterday and the buckets follow the browser's zone",
  "spans?project=days&since=today",
  async (page, server) => {
    await shows(rowNames(page), "today");
    await page.getByRole("button", { name: "Time range: Today" }).click();
    await role(page, "link", "Yesterday").click();
    await shows(rowNames(page), "late yesterday", "early yesterday");
    await page.goto(`${server.url}/#/traces?project=days&q=since today`);
    await shows(rowNames(page), "today");

    await page.goto(`${server.url}/#/overview?project=days&since=30d`);
    await page.locator(".tile").first().waitFor();
    await page.getByRole("group", { name: "Errors over time" }).press("End");
    await page.keyboard.press("ArrowLeft");
    await shows(page.locator(".chart-tip .muted"), /, 00:00:00 · 1d$|, 00:00 · 1d$/);
    await page.keyboard.press("Enter");
    await page.waitForURL(/#\/spans/);
    assert.equal(Date.parse(params(page).since), midnight - 24 * HOUR);
  },
  INDIA,
);

visit(
  "a chart's days stay whole where the clocks change",
  "overview?project=spring&since=2025-02-10T05:00:00Z&until=2025-03-11T03:59:59Z",
  async (page) => {
    const tip = page.locator(".chart-tip .muted");
    await page.locator(".tile").first().waitFor();
    await page.getByRole("group", { name: "Errors over time" }).press("End");
    await shows(page.locator(".chart-tip > div"), "Mar 10, 2025, 00:00 · 1d", "Failed spans 0");
    await page.keyboard.press("ArrowLeft");
    await shows(tip, "Mar 9, 2025, 00:00 · 23h");
    await page.keyboard.press("Home");
    await shows(tip, "Feb 10, 2025, 00:00 · 1d");
  },
  { timezoneId: "America/New_York" },
);

visit(
  "users, columns and saved views fit a phone",
  "users?project=app&columns=name,calls,cost,attributes.app.plan",
  async (page) => {
    await shows(values(page), "pro, team", "free");
    await fitsPhone(page);
    for (const menu of ["Columns", "Saved views"]) {
      await role(page, "button", menu).tap();
      await fitsPhone(page);
      await page.keyboard.press("Escape");
    }
  },
  PHONE,
);
