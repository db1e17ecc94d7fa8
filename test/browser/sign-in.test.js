import assert from "node:assert/strict";
import { accessible, shows } from "./support/browser.js";
import { shop, spanID, traceID } from "./support/spans.js";
import { params, role, rowNames, search, signIn, suite, treeNames } from "./support/suite.js";

const { visit } = suite(["--auth"], (server) => server.send("shop", shop()));
const refused = { statuses: [401] };

visit(
  "from sign-in through a query to a trace and its messages",
  "traces?project=shop",
  async (page, server) => {
    const urls = [];
    page.on("request", (request) => urls.push(request.url()));
    await signIn(page, `bk_${"x".repeat(40)}`);
    await page.getByRole("alert").getByText(/key/).waitFor();
    await accessible(page);
    await signIn(page, ` ${server.key} `);
    await shows(rowNames(page), "=nightly sync", "receipt agent", "refund agent");

    await search(page, 'kind = llm and duration > 2s and "refund"');
    await shows(rowNames(page), "refund agent");
    await shows(page.locator("tbody .number"), "5", "–", "4 s", "2,280", "$0.03000");
    await rowNames(page).click();

    await shows(treeNames(page), "refund agent", "plan", "find_order", "GET /orders", "answer");
    await shows(
      page.locator(".page-head .facts > div:not(:first-child)"),
      "Duration 4 s",
      "Spans 5",
      "LLM calls 2",
      "Tokens 2,280 (2,200 in, 80 out)",
      "Cost $0.03",
      "Thread thread/7",
      "User ada",
      "Service shop-api",
    );
    await shows(page.locator(".span-row .span-tokens"), "1.05K", "1.23K");
    await treeNames(page).last().click();
    await shows(
      page.locator(".message"),
      "Assistant find_order call_1 Arguments order 12345678901234567890 Result state refunded",
      "Assistant It was sent today.",
    );
    assert.deepEqual(params(page), { project: "shop", id: traceID(1), span: spanID(5) });
    assert.deepEqual(
      [page.url(), ...urls].filter((url) => url.includes(server.key)),
      [],
    );
  },
  refused,
);

visit(
  "a shared link outlasts sign-in, and the key a reload but not sign-out",
  `trace?project=shop&id=${traceID(2)}&span=${spanID(7)}`,
  async (page, server) => {
    const stored = () =>
      page.evaluate(
        (key) => [sessionStorage, localStorage].map((place) => Object.values(place).includes(key)),
        server.key,
      );
    await signIn(page, server.key);
    await shows(page.locator(".span-panel h2.clip"), "send_email");
    assert.deepEqual(await stored(), [true, false]);
    await page.reload();
    await role(page, "button", "Sign out").click();
    assert.deepEqual(await stored(), [false, false]);

    await page.getByLabel("Stay signed in").check();
    await signIn(page, server.key);
    await shows(page.locator(".span-panel h2.clip"), "send_email");
    assert.deepEqual(await stored(), [false, true]);
  },
  refused,
);

visit(
  "a key that stops working leads back to sign-in",
  "traces?project=shop",
  async (page, server) => {
    await signIn(page, server.key);
    await rowNames(page).first().waitFor();
    await page.route("**/api/native/v1/spans?*", (route) =>
      route.continue({ headers: { authorization: "Bearer revoked" } }),
    );
    await role(page, "link", "Spans").click();
    await shows(page.getByRole("alert"), "The key is no longer accepted. It may have expired or been revoked.");
  },
  refused,
);
