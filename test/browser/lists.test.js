import assert from "node:assert/strict";
import { accessible, shows } from "./support/browser.js";
import { MINUTE, NOW, shop, span } from "./support/spans.js";
import { params, queryInput, role, rowNames, save, search, suite } from "./support/suite.js";

const job = (id, start) => span({ trace: id, id, name: `job ${id}`, start, ms: 5 });

const { visit } = suite([], async (server) => {
  await server.send("shop", shop());
  await server.send("old", [job(1, Date.UTC(2024, 2, 5, 10, 30))]);
  await server.send(
    "many",
    Array.from({ length: 1100 }, (_, index) => job(index + 1, NOW - MINUTE - index * 1000)),
  );
});

visit("spans sort, and the URL alone brings the view back", "spans?project=shop", async (page) => {
  await shows(page.locator(".histogram-head"), "9 spans 9 spans 1 failed");
  await search(page, "kind = llm");
  await shows(rowNames(page), "apologise", "answer", "plan");
  await role(page, "button", "Duration").click();
  await shows(rowNames(page), "answer", "plan", "apologise");
  await role(page, "button", "Duration").click();
  await shows(rowNames(page), "apologise", "plan", "answer");
  assert.deepEqual(params(page), { project: "shop", q: "kind = llm", sort: "duration" });
  await page.reload();
  await shows(page.locator("tbody tr:first-child .number"), "700 ms", "320", "$0.00400");
  assert.equal(await queryInput(page).inputValue(), "kind = llm");
  await page.goBack();
  await shows(rowNames(page), "answer", "plan", "apologise");
});

visit("the query bar completes a field, an operator and a value", "spans?project=shop", async (page) => {
  const options = page.getByRole("listbox").locator("code");
  await rowNames(page).first().waitFor();
  await page.keyboard.press("/");
  await page.keyboard.type("mod");
  await shows(options, "model", "request_model", "attributes.gen_ai.request.model");
  await page.keyboard.press("Tab");
  await shows(options.first(), "=");
  await page.keyboard.type("= ");
  await shows(page.getByRole("listbox").getByRole("option"), "big-model 2", "small-model 1");
  await accessible(page);
  for (const key of ["ArrowUp", "Enter", "Enter"]) await page.keyboard.press(key);
  await shows(rowNames(page), "apologise");
  assert.equal(params(page).q, "model = small-model");
});

visit(
  "a mistake is marked where it stands, and one click mends it",
  "spans?project=shop",
  async (page) => {
    await search(page, 'name != "😀" and duraton > 8s');
    await shows(page.locator(".query-mark mark"), "duraton");
    await accessible(page);
    await role(page, "button", "Use duration").click();
    await shows(rowNames(page), "receipt agent");
    await search(page, "name = nothing");
    await shows(page.locator(".state h2"), "No spans match");
  },
  { statuses: [400] },
);

visit("an empty range offers the older data, and a range can be typed", "traces?project=old", async (page) => {
  await shows(
    page.locator(".state"),
    "No traces in the last 24 hours At other times this project has 1 span. The newest is from Mar 5, 2024, 10:30. Show all time",
  );
  await role(page, "link", "Show all time").click();
  await shows(page.locator("tbody time"), "10:30:00 Mar 5, 2024");
  await page.getByRole("button", { name: "Time range" }).click();
  await page.getByLabel("From", { exact: true }).fill("2024-03-05T10:00");
  await page.getByLabel("To", { exact: true }).fill("2024-03-05T10:30");
  await accessible(page);
  await role(page, "button", "Apply").click();
  await shows(page.locator(".state h2"), "No traces in this time range");
  await page.goto(`${page.url().split("?")[0]}?project=old&q=since 2024-03-01`);
  await shows(rowNames(page), "job 1");
});

visit("dragging over the histogram narrows the range", "traces?project=shop&since=1h", async (page) => {
  await page.locator(".chart .bars").last().waitFor();
  const { x, y, width } = await page.locator(".chart").boundingBox();
  await page.mouse.move(x + width * 0.4, y + 30);
  await page.mouse.down();
  await page.mouse.move(x + width * 0.65, y + 30);
  await page.mouse.up();
  await shows(rowNames(page), "receipt agent");
});

visit("more rows load, and the way back from a trace keeps the place", "traces?project=many", async (page) => {
  await shows(page.locator(".histogram-head b"), "1,100 traces");
  await role(page, "button", "Show more").click();
  await shows(rowNames(page), ...Array.from({ length: 150 }, (_, index) => `job ${index + 1}`));
  for (const key of ["j", "j", "Enter"]) await page.keyboard.press(key);
  await shows(page.locator("h1"), "job 53");
  await page.keyboard.press("]");
  await shows(page.locator("h1"), "job 54");
  await page.keyboard.press("u");
  await shows(page.locator("tbody a:focus"), "job 53");
  await page.getByLabel("Project").selectOption("shop");
  await shows(rowNames(page), "=nightly sync", "receipt agent", "refund agent");
});

visit("an export joins its pages into one file", "spans?project=many", async (page) => {
  await role(page, "button", "Export").click();
  const names = (await save(page, "JSON Lines")).map((line) => JSON.parse(line).name);
  assert.deepEqual(
    names,
    Array.from({ length: 1100 }, (_, index) => `job ${index + 1}`),
  );
  assert.equal((await save(page, "CSV")).length, 1101);
  await shows(page.locator(".export-status"), "Saved 1,100 spans.");
  await page.keyboard.press("Escape");
  await search(page, 'name = "job 7"');
  await shows(rowNames(page), "job 7");
  await role(page, "button", "Export").click();
  assert.equal(JSON.parse((await save(page, "OTLP"))[0]).resourceSpans[0].scopeSpans[0].spans[0].name, "job 7");
});

visit("an export from the traces holds them whole", "traces?project=shop&q=status = error", async (page) => {
  await role(page, "button", "Export").click();
  const names = (await save(page, "JSON Lines")).map((line) => JSON.parse(line).name);
  assert.deepEqual(names, ["apologise", "send_email", "receipt agent"]);
});

visit(
  "a failed request says why, and can be tried again",
  "traces?project=shop",
  async (page) => {
    await rowNames(page).first().waitFor();
    const json = { error: { code: "INTERNAL", message: "the store failed" } };
    await page.route("**/v1/threads?*", (route) => route.fulfill({ status: 500, json }), { times: 1 });
    await role(page, "link", "Threads").click();
    await shows(page.locator(".state"), "Could not load the threads the store failed Try again");
    await accessible(page);
    await role(page, "button", "Try again").click();
    await shows(rowNames(page), "thread/7");
  },
  { statuses: [500] },
);

visit("a trace's totals are completed and compared", "traces?project=shop", async (page) => {
  const options = page.getByRole("listbox").locator("code");
  await rowNames(page).first().waitFor();
  await page.keyboard.press("/");
  await page.keyboard.type("total(");
  await shows(
    options,
    ...["cost", "tokens", "input_tokens", "output_tokens", "duration", "spans", "errors"].map(
      (name) => `total(${name})`,
    ),
  );
  await page.keyboard.type("c");
  await shows(options, "total(cost)");
  await page.keyboard.press("Tab");
  await shows(options.first(), ">");
  await page.keyboard.type("> $0.025");
  await page.keyboard.press("Enter");
  await shows(rowNames(page), "refund agent");
  assert.equal(params(page).q, "total(cost) > $0.025");
});
