import assert from "node:assert/strict";
import { accessible, accessibleWhileLoading, fitsPhone, PHONE, shows } from "./support/browser.js";
import { shop, spanID, traceID } from "./support/spans.js";
import { params, role, rowNames, suite, treeNames } from "./support/suite.js";

const { visit } = suite([], async (server) => {
  await server.send("shop", shop());
  const score = { name: "relevance", value: 0.25, reason: "Gives no date.", source: "sdk" };
  await server.call("PUT", `/v1/private/spans/${spanID(5)}/feedback-scores`, score);
});

const answer = `trace?project=shop&id=${traceID(1)}&span=${spanID(5)}`;
const selectedName = (page) => page.locator(".span-panel h2.clip");

visit("a span's raw text, attributes, events and scores", answer, async (page) => {
  await role(page, "button", "Raw text").click();
  await shows(page.locator(".message-body").last(), "It was sent **today**.");
  await page.getByRole("tab", { name: "Events" }).click();
  await shows(page.locator(".event"), "first chunk +250 ms size 17");
  await accessible(page);
  await page.keyboard.press("ArrowRight");
  await shows(page.locator(".score-card > :not(.muted)"), "relevance 0.25", "Gives no date.");
  await accessible(page);
  await page.getByRole("tab", { name: "Attributes" }).click();
  await page.getByLabel("Filter attributes").fill("order.n");
  await shows(page.locator(".key-value"), "order.number 9007199254740993");
  await accessible(page);
  await page.getByRole("link", { name: "Find spans with this value" }).click();
  await shows(rowNames(page), "answer");
});

visit("bars stand where their spans ran, and zoom", answer, async (page) => {
  const bars = () =>
    page.locator(".span-bar").evaluateAll((all) => all.map(({ style }) => `${style.left} ${style.width}`));
  await shows(selectedName(page), "answer");
  assert.deepEqual(await bars(), ["0% 100%", "0% 25%", "25% 12.5%", "27.5% 7.5%", "37.5% 62.5%"]);
  for (const key of ["k", "k", "z"]) await page.keyboard.press(key);
  assert.deepEqual((await bars()).slice(2, 4), ["0% 100%", "20% 60%"]);
  await shows(selectedName(page), "find_order");
});

visit("the waterfall folds, filters and moves by keyboard", answer, async (page) => {
  await shows(selectedName(page), "answer");
  for (const key of ["ArrowUp", "ArrowLeft", "ArrowLeft"]) await page.keyboard.press(key);
  await shows(selectedName(page), "find_order");
  await shows(treeNames(page), "refund agent", "plan", "find_order", "answer");
  await page.keyboard.press("ArrowRight");
  await shows(treeNames(page), "refund agent", "plan", "find_order", "GET /orders", "answer");
  await role(page, "button", "AI only").click();
  await shows(treeNames(page), "refund agent", "plan", "find_order", "answer");
  await page.keyboard.press("/");
  await page.keyboard.type("BIG-model");
  await shows(treeNames(page), "plan", "answer");
});

visit(
  "a trace whose root has no messages opens at its last model call",
  `trace?project=shop&id=${traceID(1)}`,
  async (page) => {
    await shows(selectedName(page), "answer");
    await treeNames(page).first().click();
    await shows(page.locator(".span-panel .badge"), "Usage is counted in another span");
    await shows(page.getByRole("tab", { selected: true }), "Attributes 5");
  },
);

visit(
  "errors are marked, in the dark too",
  `trace?project=shop&id=${traceID(2)}`,
  async (page) => {
    const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
    await shows(page.locator(".span-row.failed .span-name"), "send_email");
    await shows(selectedName(page), "apologise");
    await role(page, "button", "Next error").click();
    await shows(page.locator(".error-box .text"), "mail server timed out");
    assert.equal(await background(), "rgb(17, 19, 24)");
    await accessible(page);
    await role(page, "button", "Switch between light and dark").click();
    await page.reload();
    await shows(selectedName(page), "send_email");
    assert.equal(await background(), "rgb(255, 255, 255)");
  },
  { colorScheme: "dark" },
);

visit(
  "a trace that is not there says so, and help opens",
  `trace?project=shop&id=${traceID(99)}`,
  async (page) => {
    await shows(page.locator(".state h2"), "Could not load the trace");
    await page.keyboard.press("?");
    await shows(page.getByRole("dialog").locator("h3"), "Queries", "Keys");
  },
  { statuses: [404] },
);

visit("a thread reads as one conversation, with each message once", "threads?project=shop", async (page) => {
  await shows(page.locator("tbody .number"), "2", "1", "20m 9s", "2,600", "$0.03400");
  await accessible(page);
  await rowNames(page).click();
  await shows(page.locator(".turn h2"), "Turn 1", "Turn 2");
  await shows(
    page.locator(".message-body .markdown"),
    "You help with orders.",
    "Where is my refund?",
    "It was sent today.",
    "Email me the receipt.",
    "I could not send it.",
  );
  await accessible(page);
  await role(page, "link", "Open span").last().click();
  await shows(selectedName(page), "apologise");
});

visit(
  "the overview's figures lead to their spans",
  "overview?project=shop",
  async (page) => {
    const tile = (name) => page.locator(".tile", { hasText: name });
    await shows(page.locator(".tile b").filter({ hasNotText: /s$/ }), "3", "1", "2.6K", "$0.034");
    assert.match(await tile("latency").locator("b").innerText(), /^(99\d ms|1(\.01)? s)$/, "1 s, within 1%");
    await shows(
      page.locator(".breakdown td:is(.group, :nth-child(2), :nth-child(n + 7))"),
      "big-model",
      "2",
      "2,280",
      "$0.03000",
      "0.25",
      "small-model",
      "1",
      "320",
      "$0.00400",
      "–",
    );
    await accessible(page);

    await tile("Errors").click();
    await shows(rowNames(page), "send_email");
    await page.goBack();
    await role(page, "link", "big-model").click();
    await shows(rowNames(page), "answer", "plan");
    await page.goBack();

    await page.getByRole("group", { name: "Cost over time" }).press("End");
    const tip = page.locator(".chart-tip:not(:empty) b");
    for (let steps = 0; steps < 10 && (await tip.innerText()) === "–"; steps++) await page.keyboard.press("ArrowLeft");
    await page.keyboard.press("Enter");
    await shows(rowNames(page).last(), "apologise");
    assert.equal(params(page).q, "cost > 0");
    await page.goBack();
    await page.getByLabel("Group by").selectOption("Tool");
    await page.locator(".breakdown").getByRole("button", { name: "Errors" }).click();
    await shows(page.locator(".breakdown td.group").first(), "send_email");
  },
  { colorScheme: "dark" },
);

visit(
  "every view fits a phone",
  "traces?project=shop",
  async (page) => {
    await shows(rowNames(page).last(), "refund agent");
    await fitsPhone(page);
    await rowNames(page).last().tap();
    await shows(page.locator('.span-row[aria-selected="true"] .span-name'), "answer");
    await fitsPhone(page);
    await treeNames(page).last().tap();
    await shows(page.locator(".message-body").last(), "It was sent today.");
    assert.equal(await page.getByRole("tree").isVisible(), false);
    await fitsPhone(page);
    await role(page, "button", "Back to the waterfall").tap();
    await role(page, "link", "thread/7").tap();
    await page.locator(".turn").first().waitFor();
    await fitsPhone(page);
    await role(page, "link", "Overview").tap();
    await page.locator(".tile").first().waitFor();
    await fitsPhone(page);
  },
  PHONE,
);

visit("a model call shows what is new since the call before, also across turns", answer, async (page) => {
  await shows(
    page.locator(".what-is-new, .earlier > summary"),
    "2 new messages since the call before",
    "2 repeated messages",
  );
  await shows(page.locator(".message .role"), "Assistant", "Assistant");
  await page.locator(".earlier > summary").press("Enter");
  await shows(page.locator(".earlier .message-body"), "You help with orders.", "Where is my refund?");
  await page.goto(page.url().replace(traceID(1), traceID(2)).replace(spanID(5), spanID(8)));
  await shows(page.locator(".earlier > summary"), "4 repeated messages");
  await shows(page.locator(".message-body"), "It was sent today.", "Email me the receipt.", "I could not send it.");
  await role(page, "link", "the call before").click();
  await shows(selectedName(page), "answer");
});

visit("a failed trace says why in the lists and in its thread", "traces?project=shop", async (page) => {
  await shows(page.locator(".preview .danger"), "mail server timed out");
  await shows(page.locator("td.context a"), "ada", "thread/7", "ada", "thread/7");
  await shows(page.locator("td.labels .badge"), "relevance 0.25");
  await role(page, "link", "Threads").click();
  await shows(
    page.locator("tbody :is(.name a, .preview .danger, .context, .labels)"),
    "thread/7",
    "mail server timed out",
    "ada",
    "relevance 0.25",
  );
  await rowNames(page).click();
  await shows(page.locator(".turn:last-child .error-box .text"), "mail server timed out");
});

visit("the lists, a trace and its panel pass the audit while they load", answer, async (page) => {
  await shows(selectedName(page), "answer");
  await accessibleWhileLoading(page, "**/v1/traces/*/spans/*", () => role(page, "treeitem", /find_order/).click());
  await shows(selectedName(page), "find_order");
  await accessibleWhileLoading(page, "**/v1/thread?*", () => role(page, "link", "thread/7").click());
  await accessibleWhileLoading(page, "**/v1/aggregate?*", () => role(page, "link", "Users").click());
  await rowNames(page).waitFor();
  await accessibleWhileLoading(page, "**/v1/aggregate?*", () => role(page, "button", "Tokens").click());
  await accessibleWhileLoading(page, "**/v1/aggregate?*", () => role(page, "link", "Overview").click());
});
