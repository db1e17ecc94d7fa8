/** @import { columnChoice } from "./columns.js" */
import { get } from "../api/client.js";
import { fill, h } from "../lib/dom.js";
import { plainFields } from "../search/fields.js";
import { button, dropdown, iconButton } from "../ui/controls.js";
import { checkbox, field, form, InputError, offer, textInput } from "../ui/form.js";
import { MOST_FIELDS } from "./columns.js";

/**
 * Lets the user tick a list's own columns, and add any field.
 * @template {object} Row
 * @param {ReturnType<typeof columnChoice<Row>>} choice @param {string} project
 */
export function columnMenu(choice, project) {
  /** @param {{ id: string, title: string }} column */
  function tick({ id, title }) {
    const { input, element } = checkbox(title, choice.ids().includes(id));
    input.addEventListener("change", () =>
      choice.choose(["name", ...choice.ids(), id].filter((other) => other !== id || input.checked)),
    );
    return element;
  }

  return dropdown(iconButton("columns", "Columns"), () => {
    const ticks = h("div", "ticks");
    const draw = () =>
      fill(
        ticks,
        choice.own.map(tick),
        choice.fields().map((id) => tick({ id, title: id })),
      );
    const name = textInput("", { required: true, placeholder: "attributes.http.route" });

    async function add() {
      if (choice.fields().length >= MOST_FIELDS) throw new InputError(`A list can have ${MOST_FIELDS} added columns.`);
      // The server checks the name, and gives its full form.
      const { by } = await get("aggregate", { project, by: name.value, since: "1s", limit: 1, percentiles: "none" });
      choice.choose([...choice.ids(), ...by]);
      name.value = "";
      draw();
    }

    const reset = () => {
      choice.choose([]);
      draw();
    };
    const fields = [field("Add an attribute, score or other field", name), offer(name, plainFields(project))];
    return [h("div", "dropdown-title", "Columns"), draw(), form(fields, "Add", add, () => button("Reset", reset))];
  });
}
