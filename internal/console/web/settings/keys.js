/** @import { Column } from "../ui/table.js" */
/** @import { Key, Settings } from "./types.js" */
import { admin } from "../api/client.js";
import { storedKey } from "../api/credential.js";
import { h } from "../lib/dom.js";
import { date } from "../lib/format.js";
import { button } from "../ui/controls.js";
import { confirmDanger, showDialog } from "../ui/dialog.js";
import { checkbox, field, form, InputError, select, textInput } from "../ui/form.js";
import { remote } from "../ui/remote.js";
import { plainTable } from "../ui/table.js";
import { noteProject, secretBox, section } from "./parts.js";

const DAY_SECONDS = 86_400;
const SCOPES = Object.entries({
  read: "query and export",
  write: "send spans, give scores and save views",
  admin: "change these settings, and make keys",
});

/** @param {Settings} settings */
export function keysTab(settings) {
  /** @param {Key} key */
  const reachesProject = (key) => key.project === "*" || key.project.toLowerCase() === settings.project.toLowerCase();
  const list = remote(
    "the keys",
    /** @returns {Promise<{ data: Key[] }>} */ (signal) => admin("GET", "keys", undefined, signal),
    ({ data }, reload) => {
      const keys = data
        .filter(reachesProject)
        .sort((a, b) => Number(b.state === "active") - Number(a.state === "active"));
      return keys.length > 0
        ? plainTable("Keys", columns(reload), keys)
        : h("p", "empty", "No key reaches this project yet.");
    },
  );
  const add = button("New key", () => newKey(settings, list.reload), "primary");
  return section(
    "API keys",
    "Give each application and person a key of their own, with the fewest scopes that will do.",
    add,
    list.element,
  );
}

/** @param {Key} key */
const titleOf = (key) => key.name || key.hint;

/** @param {() => Promise<void>} reload @returns {Column<Key>[]} */
const columns = (reload) => [
  {
    title: "Name",
    class: "main",
    cell: (key) => [h("b", "", key.name || "(no name)"), " ", h("code", "muted", key.hint)],
  },
  { title: "Project", class: "", cell: (key) => (key.project === "*" ? "all" : key.project) },
  { title: "Scopes", class: "", cell: (key) => key.scopes.join(", ") },
  { title: "Made", class: "", cell: (key) => date(key.created_at) },
  { title: "Expires", class: "", cell: (key) => (key.expires_at ? date(key.expires_at) : "never") },
  {
    title: "State",
    class: "controls",
    cell: (key) =>
      key.state === "active"
        ? Object.assign(
            button("Revoke", () => revoke(key, reload), "small danger"),
            { ariaLabel: `Revoke ${titleOf(key)}` },
          )
        : h("span", "badge", key.state),
  },
];

/** @param {Key} key @param {() => Promise<void>} reload */
function revoke(key, reload) {
  const isOwn = storedKey().startsWith("bk_") && storedKey().endsWith(key.hint.slice(-4));
  confirmDanger(
    `Revoke ${titleOf(key)}?`,
    [
      h("p", "", "Whatever uses this key is refused within 10 seconds. This cannot be undone."),
      isOwn && h("p", "danger", "You are signed in with this key."),
    ],
    "Revoke the key",
    () => admin("DELETE", `keys/${key.id}`).then(reload),
  );
}

/** @param {Settings} settings @param {() => Promise<void>} reload */
function newKey(settings, reload) {
  const { project, me } = settings;
  const name = textInput("", { required: true, placeholder: "checkout-service" });
  const reach = select([
    [project, project],
    ["*", "All projects"],
  ]);
  const scopes = SCOPES.map(([scope, meaning]) => ({
    scope,
    ...checkbox([h("b", "", scope), `: ${meaning}`], scope !== "admin"),
  }));
  const lifetime = select([
    ["0", "Never"],
    ["7", "In 7 days"],
    ["30", "In 30 days"],
    ["90", "In 90 days"],
    ["365", "In a year"],
  ]);
  const fields = [
    field("Name", name),
    me.all_projects && field("For", reach),
    h(
      "fieldset",
      "",
      h("legend", "", "Scopes"),
      scopes.map(({ element }) => element),
    ),
    field("Expires", lifetime),
  ];
  showDialog("New key", (close) =>
    form(fields, "Make the key", async () => {
      const chosen = scopes.filter(({ input }) => input.checked).map(({ scope }) => scope);
      if (chosen.length === 0) throw new InputError("Tick at least one scope.");
      const wanted = {
        name: name.value.trim(),
        project: reach.value,
        scopes: chosen,
        ttl_seconds: Number(lifetime.value) * DAY_SECONDS,
      };
      const { key } = await admin("POST", "keys", wanted);
      close();
      showDialog("Copy the key now", () => [h("p", "", "It cannot be shown again."), secretBox("key", key)]);
      reload();
      noteProject(settings);
    }),
  );
}
