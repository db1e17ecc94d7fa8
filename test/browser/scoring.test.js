import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { accessible, accessibleWhileLoading, eventually, fitsPhone, PHONE, shows } from "./support/browser.js";
import { chat, MINUTE, NOW, say, shop, span, spanID, traceID } from "./support/spans.js";
import { dialog, field, MARKUP, role, rowNames, save, search, suite } from "./support/suite.js";

const call = (id, model) =>
  span({
    trace: id,
    id,
    name: `call ${id}`,
    start: NOW - id * MINUTE,
    ms: 5,
    with: chat(model, [say("user", `q${id}`)], say("assistant", `a${id}`)),
  });

const { visit } = suite([], async (server) => {
  for (const project of ["review", "spans", "phone"]) await server.send(project, shop());
  await server.send(
    "queue",
    Array.from({ length: 51 }, (_, index) => call(index + 1, "m")),
  );
  await server.send("rootless", [span({ trace: 1, id: 2, parent: 1, name: "handler", start: NOW, ms: 5 })]);
  await server.send("graded", [call(1, "big"), call(2, "big"), call(3, "small")]);
  for (const [id, value, label] of [
    [1, 1, "warm"],
    [2, 0.5, "warm"],
    [3, -0.3, "cold"],
  ]) {
    const of = { trace_id: traceID(id), span_id: spanID(id) };
    await server.call("POST", "/api/native/v1/scores?project=graded", { ...of, name: "accuracy", value });
    await server.call("POST", "/api/native/v1/scores?project=graded", { ...of, name: "tone", label });
  }
});

const chips = (page) => page.locator(".chips .badge");
const press = async (page, ...keys) => {
  for (const key of keys) await page.keyboard.press(key);
};

/** Waits until the server holds these scores for a span. */
const stored = (server, project, trace, id, ...expected) =>
  eventually(async () => {
    const detail = await server.call(
      "GET",
      `/api/native/v1/traces/${traceID(trace)}/spans/${spanID(id)}?project=${project}`,
    );
    const scores = detail.span.scores.map((score) => [
      score.name,
      score.value ?? score.label,
      Boolean(score.of_trace),
      score.reason,
    ]);
    assert.deepEqual(scores.sort(), expected);
  });

visit("traces are judged, noted and scored by keyboard alone", "traces?project=review", async (page, server) => {
  await rowNames(page).first().waitFor();
  await press(page, "j", "j", "Enter");
  await shows(page.locator("h1"), "receipt agent");
  await press(page, "g");
  await shows(chips(page), "quality good");
  await press(page, "b");
  await shows(chips(page), "quality bad");
  await press(page, "n");
  await dialog(page).waitFor();
  await page.keyboard.type(MARKUP);
  await accessible(page);
  await press(page, "Enter");
  await shows(chips(page).last(), `note ${MARKUP}`);
  await press(page, "s");
  await page.keyboard.type("accuracy");
  await press(page, "Tab");
  await page.keyboard.type("0,5\n");
  await shows(dialog(page).getByRole("alert"), "Write a number with a point and no comma, as in 0.5.");
  await accessible(page);
  await field(page, "Value").fill("0.5");
  await press(page, "Tab");
  await page.keyboard.type("No receipt.\n");
  await stored(
    server,
    "review",
    2,
    6,
    ["accuracy", 0.5, true, "No receipt."],
    ["note", MARKUP, true, undefined],
    ["quality", 0, true, undefined],
  );

  await dialog(page).waitFor({ state: "detached" });
  await press(page, "]");
  await shows(page.locator("h1"), "refund agent");
  await press(page, "g");
  await stored(server, "review", 1, 1, ["quality", 1, true, undefined]);
  await press(page, "u");
  await search(page, "score.quality = 0");
  await shows(rowNames(page), "receipt agent");
  assert.equal(await page.locator("main :is(img, script)").count(), 0);
});

visit(
  "a result of the spans list is scored as a span, and a score changes and goes",
  "spans?project=spans",
  async (page, server) => {
    await role(page, "link", "plan").click();
    await role(page, "button", "Good").click();
    await stored(server, "spans", 1, 2, ["quality", 1, false, undefined]);
    await page.getByRole("tab", { name: "Scores" }).click();
    await role(page, "button", "Change the score quality").click();
    await field(page, "Value").fill("bad");
    await field(page, "Reason").fill("Wrong tool.");
    await accessibleWhileLoading(page, "**/v1/scores/*", () => role(page, "button", "Save").click());
    await shows(page.locator(".score-card > :not(.muted)"), "quality bad", "Wrong tool.");
    await stored(server, "spans", 1, 2, ["quality", 0, false, "Wrong tool."]);
    await chips(page).click();
    await role(page, "button", "Remove").click();
    await stored(server, "spans", 1, 2);
    await shows(chips(page));
  },
);

visit(
  "scoring goes on to the next result, past the list's first page",
  "traces?project=queue",
  async (page, server) => {
    await role(page, "link", "call 49").click();
    await role(page, "button", "Auto-advance").click();
    for (const [id, key] of [
      [49, "g"],
      [50, "b"],
      [51, "g"],
    ]) {
      await shows(page.locator("h1"), `call ${id}`);
      await press(page, key);
      await stored(server, "queue", id, id, ["quality", Number(key === "g"), true, undefined]);
    }
    await shows(page.locator(".review-bar .success"), "That was the last result.");
  },
);

visit(
  "keys that come faster than the server lose no score, and a failed one stops the review",
  "traces?project=queue",
  async (page, server) => {
    await role(page, "link", "call 1").click();
    await page.getByRole("tree").waitFor();
    await page.route("**/v1/scores?*", (route) => sleep(300).then(() => route.continue()));
    await press(page, "g", "b", "]");
    await shows(page.locator("h1"), "call 2");
    await stored(server, "queue", 1, 1, ["quality", 0, true, undefined]);
    const json = { error: { code: "INTERNAL", message: "the store failed" } };
    await page.route("**/v1/scores?*", (route) => sleep(1000).then(() => route.fulfill({ status: 500, json })));
    await press(page, "g", "]");
    await shows(page.locator("h1, .review-bar [role=alert]"), "call 2", "the store failed");
  },
  { statuses: [500] },
);

visit(
  "a trace whose root never came is scored on its top span",
  `trace?project=rootless&id=${traceID(1)}`,
  async (page, server) => {
    await role(page, "button", "Good").click();
    await shows(chips(page), "quality good");
    await stored(server, "rootless", 1, 2, ["quality", 1, false, undefined]);
  },
);

visit("the overview charts scores over time and by group", "overview?project=graded&since=7d", async (page) => {
  await shows(page.locator(".score-trends .card-head"), "Score: accuracy mean 0.4 of 3 spans", "Score: tone warm cold");
  await shows(page.locator(".breakdown td:is(.group, .score)"), "big", "0.75", "warm ×2", "small", "-0.3", "cold");
  await page.getByRole("group", { name: "Score: accuracy over time" }).press("End");
  const tip = page.locator(".chart-tip:not(:empty) b");
  if ((await tip.innerText()) === "–") await press(page, "ArrowLeft");
  // A bucket's edge may fall between the three calls.
  assert.match(await tip.innerText(), /^(0\.4|0\.75|1)$/);
  await accessible(page);
  await role(page, "link", "0.75").click();
  await shows(rowNames(page), "call 2", "call 1");
});

visit("a query exports as an evaluation set", "spans?project=graded&q=score.accuracy < 0", async (page) => {
  await role(page, "button", "Export").click();
  const [example, ...others] = (await save(page, "Evaluation set")).map((line) => JSON.parse(line));
  assert.deepEqual(others, []);
  assert.deepEqual(example.messages, [{ role: "user", content: "q3" }]);
  assert.match(JSON.stringify(example.output), /"a3"/);
  assert.match(JSON.stringify(example.scores), /accuracy.*-0\.3/);
});

visit(
  "scoring fits a phone",
  `trace?project=phone&id=${traceID(1)}`,
  async (page, server) => {
    await role(page, "button", "Bad").tap();
    await shows(chips(page), "quality bad");
    await fitsPhone(page);
    await role(page, "button", "Bad").tap();
    await stored(server, "phone", 1, 1);
    await role(page, "button", "Score").tap();
    await fitsPhone(page);
    await page.goto(`${server.url}/#/overview?project=graded&compare=1`);
    await page.locator(".score-trends .card").first().waitFor();
    await fitsPhone(page);
  },
  PHONE,
);
