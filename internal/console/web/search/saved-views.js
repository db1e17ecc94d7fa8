/** @import { Params, SavedView } from "../api/types.js" */
/** @import { Context } from "../app/router.js" */
import { change, get } from "../api/client.js";
import { currentRoute, href } from "../app/router.js";
import { h } from "../lib/dom.js";
import { dropdown, iconButton } from "../ui/controls.js";
import { field, form, outcome, textInput } from "../ui/form.js";
import { remote } from "../ui/remote.js";

/**
 * The project's saved views: a link to each, and a form that saves the present one.
 * @param {Context} context @param {() => Params} implied what the page shows that its URL does not say
 */
export function savedViews({ project, me }, implied) {
  const mayChange = me.scopes.includes("write");

  /** @param {() => void} close */
  function menu(close) {
    const removal = outcome();
    /** @param {SavedView} saved @param {() => Promise<void>} reload */
    const entry = ({ id, name, view, params }, reload) => {
      const link = { class: "choice", href: href(encodeURIComponent(view), { ...params, project }), onclick: close };
      const remove = () => change("DELETE", `views/${encodeURIComponent(id)}`, { project }).then(reload);
      return h(
        "div",
        "named saved-view",
        h("a", link, h("span", "clip", name), h("span", "muted", view)),
        mayChange && iconButton("trash", `Remove the view ${name}`, () => removal.run(remove)),
      );
    };
    const list = remote(
      "the views",
      (signal) => get("views", { project }, signal),
      ({ views }, reload) =>
        views.length > 0 ? views.map((view) => entry(view, reload)) : h("p", "dropdown-title", "None yet."),
    );
    return [
      h("div", "dropdown-title", "Views saved for this project"),
      list.element,
      removal.element,
      mayChange && saveForm(list.reload),
    ];
  }

  /** @param {() => Promise<void>} onSaved */
  function saveForm(onSaved) {
    const name = textInput("", { required: true });
    return form([field("Save this view as", name, "It replaces a view of the same name.")], "Save", async () => {
      const { view, params } = currentRoute();
      const kept = Object.entries({ ...params, ...implied() }).filter(([key, value]) => key !== "project" && value);
      await change("POST", "views", { project }, { name: name.value, view, params: Object.fromEntries(kept) });
      name.value = "";
      await onSaved();
    });
  }

  return dropdown(iconButton("bookmark", "Saved views"), menu);
}
