/** @import { Child, Props } from "../lib/dom.js" */
import { ApiError } from "../api/client.js";
import { fill, h, setProps, uniqueID } from "../lib/dom.js";
import { messageOf } from "./states.js";

/** A mistake in a form, which the user can mend. */
export class InputError extends Error {}

/** @param {string} [value] @param {Props} [props] */
export const textInput = (value = "", props = {}) =>
  h("input", { type: "text", value, autocomplete: "off", autocapitalize: "off", spellcheck: "false", ...props });

/** @param {number | undefined} value @param {Props} [props] */
export const numberInput = (value, props = {}) => h("input", { type: "number", step: "any", value, ...props });

/** @param {[string, string][]} choices values and their titles @param {string} [chosen] */
export function select(choices, chosen) {
  return h(
    "select",
    "",
    choices.map(([value, title]) => h("option", { value, selected: value === chosen }, title)),
  );
}

/** A control below its label. @param {string} label @param {HTMLElement} control @param {Child} [hint] */
export function field(label, control, hint) {
  const note = hint ? h("div", { class: "hint", id: uniqueID() }, hint) : undefined;
  setProps(control, { id: uniqueID(), "aria-describedby": note?.id });
  return h("div", "field", h("label", { for: control.id }, label), control, note);
}

/** @param {Child} label @param {boolean} checked */
export function checkbox(label, checked) {
  const input = h("input", { type: "checkbox", checked });
  return { input, element: h("label", "check", input, h("span", "", label)) };
}

/** Offers values for an input as the user types. @param {HTMLInputElement} input @param {Promise<string[]>} values */
export function offer(input, values) {
  const list = h("datalist", { id: uniqueID() });
  setProps(input, { list: list.id });
  // The offers are a help: without them the input still works.
  values.catch(() => []).then((all) => list.append(...all.map((value) => h("option", { value }))));
  return list;
}

/** Runs one action at a time, and shows how it went. An action may give a text to show on success. */
export function outcome() {
  const problem = h("p", { class: "danger", role: "alert" });
  const success = h("p", { class: "success", role: "status" });
  const element = h("div", "outcome", problem, success);
  return {
    element,
    /** Tells whether the action succeeded. @param {() => unknown} action */
    async run(action) {
      if (element.ariaBusy === "true") return false;
      element.ariaBusy = "true";
      fill(problem);
      fill(success);
      try {
        const result = await action();
        if (typeof result === "string") fill(success, result);
      } catch (error) {
        if (!(error instanceof ApiError || error instanceof InputError)) reportError(error);
        fill(problem, messageOf(error));
      }
      element.ariaBusy = "false";
      return !problem.hasChildNodes();
    },
  };
}

/**
 * A form whose failure shows above its buttons.
 * @param {Child[]} fields @param {string} submit the title of the main button @param {() => unknown} onSubmit
 * @param {(run: (action: () => unknown) => unknown) => Child} [moreButtons]
 */
export function form(fields, submit, onSubmit, moreButtons) {
  const result = outcome();
  /** @param {Event} event */
  const onsubmit = (event) => {
    event.preventDefault();
    result.run(onSubmit);
  };
  const buttons = h("div", "actions", h("button", "button primary", submit), moreButtons?.(result.run));
  return h("form", { class: "form", onsubmit }, ...fields, result.element, buttons);
}
