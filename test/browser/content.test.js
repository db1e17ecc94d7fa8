import assert from "node:assert/strict";
import { eventually, shows } from "./support/browser.js";
import { chat, MINUTE, NOW, say, span, traceID } from "./support/spans.js";
import { MARKUP, queryInput, role, rowNames, suite, treeNames } from "./support/suite.js";

const LINKS = "[a](javascript:alert(3)) ![b](http://127.0.0.1:9/b.png)";
const REMOTE = "http://127.0.0.1:9/photo.png";
const PIXEL = "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==";
const start = NOW - MINUTE;
const only = (trace, input, output) =>
  span({ trace, id: trace, name: "chat", start, ms: 10, with: chat("model", [input], say("assistant", output)) });

const { visit } = suite([], async (server) => {
  const values = {
    ...chat(MARKUP, [say("user", MARKUP)], say("assistant", `${MARKUP} ${LINKS}`)),
    [MARKUP]: MARKUP,
    "session.id": MARKUP,
  };
  await server.send("markup", [
    span({
      trace: 1,
      id: 1,
      name: MARKUP,
      start,
      ms: 10,
      error: MARKUP,
      with: values,
      events: [{ name: MARKUP, after: 1 }],
    }),
  ]);

  // A decoder ignores what follows an image's end, so this is one pixel in two megabytes.
  const photo = Buffer.concat([Buffer.from(PIXEL, "base64"), Buffer.alloc(1_500_000)]).toString("base64");
  const images = [
    { type: "blob", modality: "image", mime_type: "image/png", content: photo },
    { type: "uri", modality: "image", mime_type: "image/png", uri: REMOTE },
  ];
  const notes =
    "## Plan\n3. Pay `a*b*c`\n4. Keep __init__ and 2**3**4\n\n| Item | Price |\n|---|---|\n| Tea | 2 |\n\n```py\nif a:\n  b()\n```";
  await server.send("large", [
    only(2, { role: "user", parts: images }, "word ".repeat(200_000)),
    only(3, say("user", '{"2":1.10,"1":1e400,"1":"again"}'), notes),
  ]);

  const step = (id) =>
    span({
      trace: 4,
      id,
      parent: id % 100 === 2 ? 1 : id - ((id - 2) % 100),
      name: `step ${id}`,
      start: start + id,
      ms: 1,
      error: id === 7777 ? "broke" : undefined,
    });
  const spans = [
    span({ trace: 4, id: 1, name: "batch", start, ms: 10_001 }),
    ...Array.from({ length: 9999 }, (_, index) => step(index + 2)),
  ];
  for (let from = 0; from < spans.length; from += 2500) await server.send("large", spans.slice(from, from + 2500));
});

visit("markup in a span stays text in every view", "traces?project=markup", async (page) => {
  const inert = async (locator, ...texts) => {
    await shows(locator, ...texts);
    assert.equal(await page.locator("body :is(img, script, a:not([href^='#/']))").count(), 0);
  };
  await inert(page.locator("tbody :is(.name a, .preview .clip:first-child)"), MARKUP, MARKUP);
  await queryInput(page).fill("name = ");
  await inert(page.getByRole("listbox").locator("code"), JSON.stringify(MARKUP));
  await queryInput(page).fill("");
  await role(page, "link", "Overview").click();
  await inert(page.locator("td.group"), MARKUP);
  await page.locator("td.group a").click();
  await rowNames(page).click();
  await inert(
    page.locator("h1, .span-name > .clip, .error-box .text, .message-body"),
    MARKUP,
    MARKUP,
    MARKUP,
    MARKUP,
    `${MARKUP} ${LINKS}`,
  );
  await page.getByRole("tab", { name: "Events" }).click();
  await inert(page.locator(".event b"), MARKUP);
  await page.getByRole("tab", { name: "Attributes" }).click();
  await inert(page.locator(".key-value").first(), `${MARKUP} ${MARKUP}`);
  await page.getByRole("link", { name: "Find spans with this value" }).first().click();
  await inert(rowNames(page), MARKUP);
  await role(page, "link", "Threads").click();
  await page.locator("th", { hasText: "Turns" }).waitFor();
  await rowNames(page).click();
  await inert(page.locator("h1, .message-body"), MARKUP, MARKUP, `${MARKUP} ${LINKS}`);
});

visit(
  "a huge text comes in pieces, an image shows, and an address is not fetched",
  `trace?project=large&id=${traceID(2)}`,
  async (page) => {
    const laidOut = () => page.evaluate(() => document.body.textContent.length);
    await eventually(async () =>
      assert.equal(await page.locator(".media img").evaluate((image) => image.naturalWidth), 1),
    );
    await shows(page.locator(".attachment"), "image/png, 1.5 MB Save", `image/png ${REMOTE}`);
    assert((await laidOut()) < 10_000);
    await role(page, "button", "Show more (997,000 characters left)").click();
    await role(page, "button", "Show more (947,000 characters left)").waitFor();
    await page.getByRole("tab", { name: "Attributes" }).click();
    await page.locator(".key-value summary", { hasText: "2 MB" }).click();
    await page.locator(".json .media img").waitFor();
    assert((await laidOut()) < 10_000);
  },
);

visit(
  "JSON keeps its digits and order, and Markdown its meaning",
  `trace?project=large&id=${traceID(3)}`,
  async (page) => {
    await shows(page.locator(".json-row"), "2 1.10", "1 1e400", "1 again");
    await shows(
      page.locator(".markdown > *"),
      "Plan",
      "3. Pay a*b*c 4. Keep __init__ and 2**3**4",
      "Item Price Tea 2",
      "if a: b()",
    );
    await shows(page.locator(".markdown td"), "Tea", "2");
  },
);

visit("a trace of 10,000 spans draws only the rows in sight", `trace?project=large&id=${traceID(4)}`, async (page) => {
  const rows = page.getByRole("treeitem");
  await shows(page.locator(".page-head .facts > div", { hasText: "Spans" }), "Spans 10,000");
  await page.getByRole("tree").evaluate((tree) => tree.scrollTo(0, 5000 * 30));
  await page.getByRole("treeitem", { name: "step 5001" }).waitFor();
  assert((await rows.count()) < 60);
  await page.keyboard.press("End");
  await shows(page.locator(".span-panel h2.clip"), "step 10000");
  await role(page, "button", "Collapse all").click();
  await shows(treeNames(page).last(), "step 9902");
  await page.keyboard.press("e");
  await shows(page.locator(".error-box .text"), "broke");
  await shows(page.locator('.span-row[aria-selected="true"] .span-name'), "step 7777");
  await page.getByRole("searchbox", { name: "Find a span" }).fill("step 999");
  await shows(page.locator(".found"), "11 spans");
  assert.equal(await rows.count(), 11);
});
