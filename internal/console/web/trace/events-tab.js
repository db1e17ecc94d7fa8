/** @import { Span } from "../api/types.js" */
import { h } from "../lib/dom.js";
import { counted, duration, millisecondsBetween } from "../lib/format.js";
import { disclosure, inBatches } from "../ui/controls.js";
import { nameOf } from "../ui/labels.js";
import { notice } from "../ui/states.js";
import { keyValues } from "./key-values.js";

const MOST_OPEN = 10;

/** @param {Span} span */
export function eventsTab({ events, start_time: start, dropped_events: dropped }) {
  if (events.length === 0) return notice("No events", "Events mark moments within a span, such as an exception.");
  const rows = inBatches(events, 100, ({ name, time, attributes }) => {
    const offset = millisecondsBetween(start, time);
    const failed = name === "exception";
    const summary = [
      h("b", failed ? "clip danger" : "clip", nameOf(name)),
      h("span", "spacer"),
      h(
        "time",
        { class: "muted", datetime: time, title: time },
        `${offset < 0 ? "−" : "+"}${duration(Math.abs(offset))}`,
      ),
    ];
    const entries = Object.entries(attributes);
    const content = () => (entries.length ? keyValues(entries) : h("p", "muted", "No attributes"));
    return disclosure(summary, content, {
      class: "event",
      open: entries.length > 0 && (failed || events.length <= MOST_OPEN),
    });
  });
  return [...rows, dropped ? h("p", "muted", `The sender dropped ${counted(dropped, "event")}.`) : undefined];
}
