import assert from "node:assert/strict";
import { accessible, accessibleWhileLoading, fitsPhone, PHONE, shows } from "./support/browser.js";
import { chat, MINUTE, NOW, say, span, traceID } from "./support/spans.js";
import { MARKUP, params, role, rowNames, suite } from "./support/suite.js";

const call = (id, minutesAgo, model, user, tokens, dollars) =>
  span({
    trace: id,
    id,
    name: `call ${id}`,
    start: NOW - minutesAgo * MINUTE,
    ms: 100,
    with: { ...chat(model, [say("user", "Hi")], say("assistant", "Hello"), [tokens, 0, dollars]), "user.id": user },
  });

function run(trace, steps) {
  const start = NOW - (10 - trace) * MINUTE;
  const root = span({ trace, id: 1, name: "agent", start, ms: 1000 * steps.length });
  return [
    root,
    ...steps.map((step, at) => span({ trace, id: at + 2, parent: 1, start: start + 1000 * at, ms: 1000, ...step })),
  ];
}

const { visit } = suite([], async (server) => {
  await server.send("spend", [
    call(1, 90, "big", "ann", 1000, 1),
    call(2, 80, "old", "bob", 100, 0.5),
    call(3, 70, "small", "bob", 100, 0.25),
    call(4, 30, "big", "ann", 1500, 1.5),
    call(5, 20, "big", "ann", 1500, 1.5),
    call(6, 10, "small", "bob", 100, 0.25),
    call(7, 200, "big", "ann", 9000, 9),
  ]);
  const tool = (name) => ({ name, with: { "gen_ai.operation.name": "execute_tool" } });
  const ask = (question) => [say("system", "Be brief."), say("user", question)];
  await server.send("runs", [
    ...run(1, [
      tool("search"),
      {
        name: "chat big",
        with: chat("big", ask("Is the red tent in stock?"), say("assistant", "Yes."), [100, 10, 0.02]),
      },
    ]),
    ...run(2, [
      { ...tool("search"), error: "timed out" },
      tool(MARKUP),
      {
        name: "chat small",
        ms: 400,
        with: chat("small", ask("Is the blue tent in stock?"), say("assistant", `Yes. ${MARKUP}`), [150, 20, 0.005]),
      },
    ]),
  ]);
});

const changes = (page) => page.locator(".cost-change tbody tr");

visit(
  "the overview stands beside the hour before, and says what changed the cost",
  "overview?project=spend&since=1h",
  async (page) => {
    await shows(page.locator(".tile b").last(), "$3.25");
    await accessibleWhileLoading(page, "**/v1/aggregate?*", () => role(page, "button", "Compare").press("Enter"));
    await shows(page.locator(".versus"), "no change from 3", "was 0", /from/, "+158% from 1.2K", "+85.7% from $1.75");
    await shows(
      changes(page),
      "big +$2.00000 $1.00000 $3.00000 calls +100%, tokens per call +50%",
      "old −$0.50000 $0.50000 $0.00000 Not in this period",
      "All others same $0.25000 $0.25000",
    );
    assert.equal(await page.locator(".trends .reference").count(), 5);
    await accessible(page);
    await page.getByLabel("Explain the change by").selectOption("User");
    await shows(changes(page).locator("td:nth-child(-n + 2)"), "ann", "+$2.00000", "bob", "−$0.50000");
    await role(page, "link", "$0.75000").click();
    await shows(rowNames(page), "call 2", "call 3");
  },
);

visit(
  "a range with no start says that it has no period before",
  "overview?project=spend&since=all&compare=1",
  async (page) => {
    await shows(page.locator(".comparison-note"), /^To compare, pick a time range/);
    await shows(page.locator(".versus"));
  },
);

const steps = (page) => page.locator(".step > summary");

visit(
  "two traces stand side by side, with their steps aligned",
  `trace?project=runs&id=${traceID(2)}`,
  async (page) => {
    await page.getByRole("tree").waitFor();
    await page.keyboard.press("c");
    await page.locator(":popover-open .choice").waitFor();
    await accessible(page);
    await page.keyboard.press("Tab");
    await accessibleWhileLoading(page, "**/v1/traces/*", () => page.keyboard.press("Enter"));
    assert.deepEqual(params(page), { project: "runs", a: traceID(1), b: traceID(2) });
    await shows(
      page.locator(".tile"),
      "Duration 2 s → 3 s +1 s (+50%)",
      "LLM calls 1 → 1 same",
      "Errors 0 → 1 +1",
      "Tokens 110 → 170 +60 (+54.5%)",
      "Cost $0.02 → $0.005 −$0.015 (−75%)",
    );
    await shows(
      steps(page),
      "agent agent Time: +1 s 2 s → 3 s",
      "search search Time: same 1 s → 1 s",
      `only in B ${MARKUP} Time: +1 s – → 1 s`,
      "chat big chat small Time: −600 ms 1 s → 400 ms Tokens: +60 110 → 170 Cost: −$0.015 $0.02 → $0.005",
    );
    await shows(page.locator(".step .earlier > summary"), "1 message the same in both");
    await shows(page.locator("del"), "red");
    await shows(page.locator("ins").first(), "blue");
    await shows(page.locator(".step .message .text").last(), `Yes. ${MARKUP}`);
    assert.equal(await page.locator("main :is(img, script)").count(), 0);
    await accessibleWhileLoading(page, "**/spans/*", () => steps(page).nth(1).press("Enter"));
    await shows(page.locator(".step .error-box .text"), "timed out");
    await accessible(page);
    await role(page, "link", "Swap the two").click();
    await shows(page.locator(".steps .card-head .muted"), "3 steps in both, 1 only in A, 0 only in B");
  },
);

visit(
  "both comparisons fit a phone, in the dark",
  `compare?project=runs&a=${traceID(1)}&b=${traceID(2)}`,
  async (page, server) => {
    await page.locator("del").waitFor();
    await fitsPhone(page);
    await page.goto(`${server.url}/#/overview?project=spend&since=1h&compare=1`);
    await changes(page).first().waitFor();
    await fitsPhone(page);
  },
  { ...PHONE, colorScheme: "dark" },
);
