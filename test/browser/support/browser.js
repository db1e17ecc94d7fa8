import assert from "node:assert/strict";
import { createRequire } from "node:module";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

const { CHROMIUM, BROWSER_TOOLS } = process.env;
assert(CHROMIUM && BROWSER_TOOLS, "run these tests with `make test-browser`, which sets CHROMIUM and BROWSER_TOOLS");
const require = createRequire(join(BROWSER_TOOLS, "package.json"));

const PATIENCE_MS = Number(process.env.PATIENCE_MS ?? 30_000);
const FLAGS = [
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
];

export const PHONE = { viewport: { width: 375, height: 740 }, isMobile: true, hasTouch: true };

export const launch = () => require("playwright-core").chromium.launch({ executablePath: CHROMIUM, args: FLAGS });

/**
 * Opens a page, and lists its problems: console errors, uncaught exceptions, dialogs, and requests
 * that leave the base URL, which are not sent. `statuses` are failures that the test brings about.
 */
export async function watchedPage(browser, base, { statuses = [], ...options } = {}) {
  const defaults = { viewport: { width: 1440, height: 900 }, timezoneId: "UTC", locale: "en-US" };
  const context = await browser.newContext({ ...defaults, ...options });
  context.setDefaultTimeout(PATIENCE_MS);
  const problems = [];
  await context.route(
    (url) => !`${url.href}/`.startsWith(`${base}/`),
    (route) => {
      problems.push(`request to ${route.request().url()}`);
      return route.abort();
    },
  );
  const page = await context.newPage();
  page.on("console", (message) => {
    const status = Number(/^Failed to load resource: .* status of (\d+)/.exec(message.text())?.[1]);
    if (message.type() === "error" && !statuses.includes(status)) problems.push(`console: ${message.text()}`);
  });
  page.on("pageerror", (error) => problems.push(`exception: ${error.stack}`));
  page.on("dialog", (dialog) => {
    problems.push(`dialog: ${dialog.message()}`);
    return dialog.dismiss();
  });
  return { page, problems };
}

/** Retries an assertion until it holds. */
export async function eventually(check) {
  for (const deadline = Date.now() + PATIENCE_MS; ; await sleep(40)) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
  }
}

/** Waits until the elements show exactly these texts or patterns, with runs of white space as one space. */
export function shows(locator, ...expected) {
  return eventually(async () => {
    const texts = (await locator.allInnerTexts()).map((text) => text.replace(/\s+/g, " ").trim());
    const matched = expected.map((want, at) =>
      want instanceof RegExp && want.test(texts[at] ?? "") ? texts[at] : want,
    );
    assert.deepEqual(texts, matched);
  });
}

/** Gives axe's serious and critical findings. */
export async function accessibilityFindings(page) {
  if (!(await page.evaluate(() => "axe" in window))) await page.evaluate(require("axe-core").source);
  const { violations } = await page.evaluate(() => window.axe.run({ resultTypes: ["violations"], preload: false }));
  return violations
    .filter(({ impact }) => impact === "serious" || impact === "critical")
    .map(({ id, nodes }) => `${id}: ${nodes[0].html.slice(0, 200)} ${nodes[0].failureSummary}`);
}

export async function accessible(page) {
  assert.deepEqual(await accessibilityFindings(page), []);
}

/** Demands that nothing but a table within a card scrolls sideways at a phone's width, and audits the page. */
export async function fitsPhone(page) {
  const overflowing = await page.evaluate(() =>
    [
      ...document.querySelectorAll(
        "html, main > .scroll, .page > .scroll, .results > .scroll, .span-panel, dialog, :popover-open",
      ),
    ]
      .filter(
        (element) => element.scrollWidth > element.clientWidth || element.getBoundingClientRect().right > innerWidth,
      )
      .map((element) => `${element.tagName}.${element.className}: ${element.scrollWidth}`),
  );
  assert.deepEqual(overflowing, []);
  assert.equal(await page.evaluate(() => innerWidth), PHONE.viewport.width);
  await accessible(page);
}

/** Holds back the requests that match a pattern, and audits the page while an action waits for them. */
export async function accessibleWhileLoading(page, pattern, action) {
  let release;
  const released = new Promise((resolve) => {
    release = resolve;
  });
  await page.route(pattern, (route) => released.then(() => route.continue()));
  await action();
  await page.locator('.state.loading, [aria-busy="true"]').first().waitFor({ state: "attached" });
  await sleep(400); // a sign of waiting shows only after a moment
  await accessible(page);
  release();
  await page.unrouteAll({ behavior: "wait" });
}
