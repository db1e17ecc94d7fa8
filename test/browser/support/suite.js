import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { after, before, test } from "node:test";
import { accessible, launch, watchedPage } from "./browser.js";
import { startServer } from "./server.js";

/**
 * Starts a server and a browser for a file's tests, and gives `visit`, which defines a test that
 * starts at a link. It fails if the page had any problem, or ends with an accessibility finding.
 */
export function suite(flags, prepare) {
  const shared = {};
  before(async () => {
    shared.server = await startServer(...flags);
    shared.browser = await launch();
    await prepare(shared.server);
  });
  after(() => Promise.all([shared.browser?.close(), shared.server?.stop()]));

  function visit(name, link, run, options) {
    test(name, async (t) => {
      const { page, problems } = await watchedPage(shared.browser, shared.server.url, options);
      t.after(() => page.context().close());
      try {
        await page.goto(`${shared.server.url}/#/${link}`);
        await run(page, shared.server);
        await accessible(page);
      } finally {
        assert.deepEqual(problems, []);
      }
    });
  }
  return { visit, shared };
}

export const role = (page, kind, name) => page.getByRole(kind, { name, exact: true });
export const queryInput = (page) => role(page, "combobox", "Query");
export const rowNames = (page) => page.locator("tbody .name a");
export const treeNames = (page) => page.locator(".span-row .span-name > .clip");
export const params = (page) => Object.fromEntries(new URLSearchParams(page.url().split("?")[1]));

export const dialog = (page) => page.getByRole("dialog");
export const field = (page, name) => page.getByLabel(name, { exact: true });
/** Text that must never become markup. */
export const MARKUP = '<img src=x onerror=alert(1)><script>alert(2)</script>"&amp;';

export async function signIn(page, key) {
  await page.getByLabel("API key or token").fill(key);
  await role(page, "button", "Sign in").click();
}

/** Picks a format in the open export menu, and gives the lines of the file. */
export async function save(page, format) {
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    page.getByRole("button", { name: format }).click(),
  ]);
  return (await readFile(await download.path(), "utf8")).trim().split("\n");
}

export async function search(page, query) {
  await queryInput(page).fill(query);
  await queryInput(page).press("Enter");
}
