/** @import { Me } from "../api/types.js" */
/** @import { Context, View } from "./router.js" */
import { get, Latest } from "../api/client.js";
import { compareView } from "../compare/compare-view.js";
import { threadView } from "../conversation/thread-view.js";
import { bindKeys, fill, h } from "../lib/dom.js";
import { writeStored } from "../lib/stored.js";
import { SPANS, THREADS, TRACES } from "../lists/kinds.js";
import { listView } from "../lists/list-view.js";
import { rememberSearch } from "../lists/trail.js";
import { USERS } from "../lists/users.js";
import { overviewView } from "../overview/overview-view.js";
import { settingsView } from "../settings/settings-view.js";
import { traceView } from "../trace/trace-view.js";
import { notice } from "../ui/states.js";
import { showHelp } from "./help.js";
import { currentRoute, href, hrefWith, projectEvents, setTitle } from "./router.js";
import { topBar } from "./top-bar.js";
import { usualProject } from "./usual-project.js";
import { welcome } from "./welcome.js";

const WAIT_MS = 3000;

/** @type {Map<string, (context: Context) => View>} */
const VIEWS = new Map([
  ["traces", (context) => listView(TRACES, "Traces", context)],
  ["spans", (context) => listView(SPANS, "Spans", context)],
  ["threads", (context) => listView(THREADS, "Threads", context)],
  ["users", (context) => listView(USERS, "Users", context)],
  ["overview", overviewView],
  ["trace", traceView],
  ["thread", threadView],
  ["compare", compareView],
  ["settings", settingsView],
]);

/** @param {string} title @param {HTMLElement} content @returns {View} */
function fixedView(title, content) {
  return { element: h("div", "scroll", h("h1", "unseen", title), content), show: () => setTitle(title) };
}

/**
 * The signed-in console: the top bar, and the view that the URL names.
 * @param {Me} me @param {() => void} signOut @param {AbortSignal} session
 */
export function shell(me, signOut, session) {
  const bar = topBar(me, signOut);
  const main = h("main", { tabindex: -1 });
  const lifetimes = new Latest();
  /** @type {{ name: string, project: string, exists: boolean, view: View } | undefined} */
  let open;

  async function route() {
    if (!currentRoute().params.project) {
      if (open) await refreshProjects();
      const project = await usualProject(me, session);
      if (session.aborted) return;
      // A link names its project, so that it means the same to whoever opens it.
      if (!currentRoute().params.project) history.replaceState(null, "", hrefWith({ project }));
    }
    const current = currentRoute();
    const named = current.params.project ?? "";
    const known = me.projects.find(({ name, id }) => name === named || id === named);
    const project = known?.name ?? named;
    const exists = Boolean(known);
    if (open?.name !== current.view || open.project !== project || open.exists !== exists) {
      if (open?.project !== project) rememberSearch();
      if (exists) writeStored("project", project);
      const context = { project, me, signal: lifetimes.next() };
      open = {
        name: current.view,
        project,
        exists,
        // Keys and masking rules are wanted before a project's first span.
        view:
          exists || (current.view === "settings" && covers(project))
            ? viewNamed(current.view, context)
            : awaitProject(context),
      };
      fill(main, open.view.element);
    }
    open.view.show(current);
    bar.show(me, project, current);
  }

  /** @param {string} project */
  const covers = (project) => me.all_projects || project === me.default_project;

  /** @param {string} name @param {Context} context */
  function viewNamed(name, context) {
    const home = h("a", { class: "button", href: href("traces") }, "Show the traces");
    return (
      VIEWS.get(name)?.(context) ??
      fixedView("Not found", notice("There is no such page", "The link may be cut short.", home))
    );
  }

  /** A project exists from its first span, so this looks out for it. @param {Context} context */
  function awaitProject({ project, signal }) {
    if (!covers(project)) {
      const own = h(
        "a",
        { class: "button", href: href("traces", { project: me.default_project }) },
        `Show ${me.default_project}`,
      );
      return fixedView(
        "Another project",
        notice("This key is for another project", `Sign in with a key for ${project} to follow the link.`, own),
      );
    }
    const look = async () => {
      if (!document.hidden) await refreshProjects();
      if (signal.aborted) return;
      route();
      setTimeout(look, WAIT_MS);
    };
    setTimeout(look, WAIT_MS);
    return fixedView("Welcome", welcome(project));
  }

  /** Someone who comes back from a terminal may have made a project there. */
  async function refreshProjects() {
    me = await get("me", {}, session).catch(() => me);
    if (open) bar.show(me, open.project, currentRoute());
  }

  projectEvents.addEventListener("change", () => refreshProjects().then(route), { signal: session });
  addEventListener("hashchange", route, { signal: session });
  addEventListener("focus", refreshProjects, { signal: session });
  session.addEventListener("abort", () => lifetimes.abort());
  bindKeys({ "?": () => showHelp(me.version) }, session);
  queueMicrotask(route);
  return [
    h("button", { type: "button", class: "button skip", onclick: () => main.focus() }, "Skip to the content"),
    bar.element,
    main,
  ];
}
