/** @import { TraceRow } from "../api/types.js" */
import { get } from "../api/client.js";
import { go, href } from "../app/router.js";
import { h } from "../lib/dom.js";
import { dateTime, duration } from "../lib/format.js";
import { allOf, equals } from "../lib/query-text.js";
import { dropdown, iconButton } from "../ui/controls.js";
import { field, form, textInput } from "../ui/form.js";
import { icon } from "../ui/icons.js";
import { remote } from "../ui/remote.js";

const MOST_OFFERED = 8;

/** Offers traces to set beside this one: the newest of the same name, or any by its id. @param {string} project @param {TraceRow} trace */
export function compareMenu(project, trace) {
  /** @param {string} other */
  const link = (other) => href("compare", { a: other, b: trace.trace_id });
  /** @param {TraceRow} other */
  const entry = (other) =>
    h(
      "a",
      { class: "choice", href: link(other.trace_id) },
      h(
        "div",
        "lines",
        h("div", "clip", other.input_preview ?? other.trace_id),
        h("div", "muted", `${dateTime(other.start_time)} · ${duration(other.duration_ms)}`),
      ),
      other.totals.errors > 0 &&
        h("span", { class: "danger error-mark", role: "img", "aria-label": "failed" }, icon("error")),
    );
  const q = allOf(equals("name", trace.name), "parent is null", `not ${equals("trace_id", trace.trace_id)}`);
  const trigger = iconButton("compare", "Compare with another trace (c)");
  const element = dropdown(trigger, () => {
    const alike = remote(
      "the traces",
      (signal) => get("traces", { project, q, limit: MOST_OFFERED }, signal),
      ({ traces }) => (traces.length > 0 ? traces.map(entry) : h("p", "dropdown-title", "There is no other.")),
    );
    const id = textInput("", { required: true });
    // A pasted link to a trace will do for its id.
    const open = () => go(link(new URLSearchParams(id.value.split("?")[1]).get("id") ?? id.value.trim()));
    return [
      h("div", "dropdown-title", "Compare with a trace of the same name"),
      alike.element,
      form([field("Or a trace's id or link", id)], "Compare", open),
    ];
  });
  return {
    element,
    open: () => {
      trigger.focus();
      trigger.click();
    },
  };
}
