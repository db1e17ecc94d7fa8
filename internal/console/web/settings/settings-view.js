/** @import { Context, View } from "../app/router.js" */
import { go, hrefWith, setTitle } from "../app/router.js";
import { h } from "../lib/dom.js";
import { notice } from "../ui/states.js";
import { tabs } from "../ui/tabs.js";
import { alertsTab } from "./alerts.js";
import { deletionTab } from "./deletion.js";
import { keysTab } from "./keys.js";
import { maskingTab } from "./masking.js";
import { pricesTab } from "./prices.js";
import { retentionTab } from "./retention.js";

const TABS = Object.entries({
  Keys: keysTab,
  Alerts: alertsTab,
  Masking: maskingTab,
  Prices: pricesTab,
  Retention: retentionTab,
  Deletion: deletionTab,
});

/** What an admin can set for a project. @param {Context} context @returns {View} */
export function settingsView(context) {
  const { project, me } = context;
  const heading = h("h1", "clip", `Settings of ${project}`);
  if (!me.scopes.includes("admin")) {
    const refusal = notice("This key may not change settings", "Sign in with a key that has the admin scope.");
    return { element: h("div", "scroll settings", heading, refusal), show: () => setTitle("Settings") };
  }
  // An id needs no escaping in a path, which some gateways would undo.
  const id = me.projects.find(({ name }) => name === project)?.id;
  const settings = { ...context, path: `projects/${id ?? encodeURIComponent(project)}`, exists: Boolean(id) };
  const sections = tabs(
    TABS.map(([title, content]) => ({ name: title.toLowerCase(), title, content: () => content(settings) })),
    "keys",
    (tab) => go(hrefWith({ tab }), true),
  );
  return {
    element: h("div", "scroll", h("div", "settings", heading, sections.list, sections.panel)),
    show({ params }) {
      setTitle("Settings");
      sections.show(params.tab);
    },
  };
}
