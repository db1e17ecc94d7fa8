/** @import { Route } from "../app/router.js" */
import { currentRoute, go, hrefWith } from "../app/router.js";
import { fill, h } from "../lib/dom.js";
import { button, dropdown } from "../ui/controls.js";
import { icon } from "../ui/icons.js";
import { between, instant, PRESETS, rangeLabel, rangeOf, ZONE } from "./range.js";

export function rangePicker() {
  const label = h("span", "clip");
  const trigger = button([icon("clock"), h("span", "unseen", "Time range: "), label, icon("down")], () => {});
  const element = dropdown(trigger, (close) => {
    const current = rangeLabel(currentRoute().params);
    const presets = [...PRESETS].map(([since, title]) => {
      const props = {
        class: "choice",
        href: hrefWith({ since, until: undefined }),
        onclick: close,
        "aria-current": title === current,
      };
      return h("a", props, title, title === current && icon("check"));
    });
    return [...presets, customRange(close)];
  });
  element.classList.add("range-picker");
  return {
    element,
    /** @param {Route["params"]} params */
    show: (params) => fill(label, rangeLabel(params)),
  };
}

/** @param {number} time */
function timeInput(time) {
  const local = new Date(time - new Date(time).getTimezoneOffset() * 60_000).toISOString().slice(0, 19);
  return h("input", { type: "datetime-local", step: 1, required: true, value: local, max: "9999-12-31T23:59:59" });
}

/** @param {() => void} close */
function customRange(close) {
  const { since, until } = rangeOf(currentRoute().params);
  const end = (instant(until) ?? Date.now()) + 1;
  const from = timeInput(instant(since) ?? end - 86_400_000);
  const to = timeInput(end);
  const problem = h("p", { class: "danger", role: "alert" });
  /** @param {Event} event */
  const onsubmit = (event) => {
    event.preventDefault();
    const [start, stop] = [Date.parse(from.value), Date.parse(to.value)];
    if (start >= stop) return fill(problem, "The end must come after the start.");
    go(hrefWith(between(start, stop)));
    return close();
  };
  const zone = h("span", "muted", ZONE);
  const apply = h("div", "title-row", zone, h("span", "spacer"), h("button", "button primary", "Apply"));
  return h(
    "form",
    { class: "custom-range", onsubmit },
    h("label", "", "From", from),
    h("label", "", "To", to),
    problem,
    apply,
  );
}
