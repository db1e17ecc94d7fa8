/** @import { Group } from "../api/types.js" */
import { currentRoute, go, hrefWith } from "../app/router.js";
import { fill, h } from "../lib/dom.js";
import { brief } from "../lib/format.js";

const FIELDS = new Map([
  ["model", "Model"],
  ["provider", "Provider"],
  ["name", "Span name"],
  ["facets.tool_name", "Tool"],
  ["agent", "Agent"],
  ["kind", "Kind"],
  ["service", "Service"],
  ["environment", "Environment"],
  ["user", "User"],
  ["thread", "Thread"],
  ["error_type", "Error type"],
]);

/** How the overview's tables group spans. The URL's `by` may name any field. */
export function grouping() {
  const { by = "model", order = "cost" } = currentRoute().params;
  return { by, order, title: FIELDS.get(by) ?? by };
}

/** @param {Group} group */
export const groupName = ({ values }) => brief(values.map((value) => value ?? "(none)").join(", ")) || '""';

/** @param {string} label */
export function groupPicker(label) {
  const element = h("select", { "aria-label": label });
  element.addEventListener("change", () => go(hrefWith({ by: element.value })));
  return {
    element,
    show() {
      const { by, title } = grouping();
      const options = [...new Map([...FIELDS, [by, title]])].map(([value, text]) => h("option", { value }, text));
      if (element.value !== by) fill(element, options).value = by;
    },
  };
}
