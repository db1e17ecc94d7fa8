/** @import { Me } from "../api/types.js" */
/** @import { Route } from "./router.js" */
import { storedKey } from "../api/credential.js";
import { fill, h, setProps } from "../lib/dom.js";
import { lastSearch } from "../lists/trail.js";
import { iconButton, iconLink } from "../ui/controls.js";
import { icon } from "../ui/icons.js";
import { showHelp } from "./help.js";
import { currentRoute, go, href } from "./router.js";
import { toggleTheme } from "./theme.js";

const SECTIONS = Object.entries({
  traces: "Traces",
  spans: "Spans",
  threads: "Threads",
  users: "Users",
  overview: "Overview",
});

export const brand = () => h("span", "brand", h("span", "logo", icon("logo")), h("span", "", "Spanwell"));

/** The list that a page belongs to: a trace is among the traces. @param {string} view */
const sectionOf = (view) =>
  view === "settings" ? view : (SECTIONS.find(([name]) => name.startsWith(view))?.[0] ?? "traces");

/** @param {Me} me @param {() => void} signOut */
export function topBar({ version, scopes }, signOut) {
  const projects = h("select", { class: "project", "aria-label": "Project" });
  projects.addEventListener("change", () =>
    go(href(sectionOf(currentRoute().view), { ...lastSearch(), project: projects.value })),
  );
  const links = SECTIONS.map(([name, title]) => ({ name, link: h("a", "", title) }));
  const settings = iconLink("system", "Settings", href("settings"));
  const element = h(
    "header",
    "top-bar",
    brand(),
    projects,
    h(
      "nav",
      { "aria-label": "Views" },
      links.map(({ link }) => link),
    ),
    h("span", "spacer"),
    scopes.includes("admin") && settings,
    iconButton("theme", "Switch between light and dark", toggleTheme),
    iconButton("help", "Help (?)", () => showHelp(version)),
    storedKey() && iconButton("leave", "Sign out", signOut),
  );
  return {
    element,
    /** @param {Me} me @param {string} project @param {Route} route */
    show(me, project, { view }) {
      const names = [...new Set([...me.projects.map(({ name }) => name), project])].sort();
      // Replacing the options would close the list while the user looks at it.
      if (names.join("\n") !== [...projects.options].map(({ value }) => value).join("\n")) {
        fill(
          projects,
          names.map((name) => h("option", { value: name }, name)),
        );
      }
      projects.value = project;
      setProps(settings, { href: href("settings"), "aria-current": view === "settings" ? "page" : undefined });
      for (const { name, link } of links) {
        setProps(link, {
          href: href(name, lastSearch()),
          "aria-current": name === sectionOf(view) ? "page" : undefined,
        });
      }
    },
  };
}
