/** @import { Child } from "../lib/dom.js" */
import { fill, h, setProps, uniqueID } from "../lib/dom.js";

/** @typedef {{ name: string, title: string, count?: number, content: () => Child }} Tab */

/** @param {Tab[]} all @param {string} usual the tab to show when none is named @param {(name: string) => void} onChange */
export function tabs(all, usual, onChange) {
  const panel = h("div", { class: "tab-panel", role: "tabpanel", id: uniqueID(), tabindex: 0 });
  const buttons = all.map(({ name, title, count }) => {
    const props = {
      type: "button",
      role: "tab",
      id: uniqueID(),
      "aria-controls": panel.id,
      onclick: () => onChange(name),
    };
    return h("button", props, title, count ? h("span", "count", String(count)) : undefined);
  });
  let shown = -1;

  /** @param {KeyboardEvent} event */
  function onkeydown({ key }) {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[key];
    const from = buttons.findIndex((control) => control.matches(":focus"));
    const next = step ? buttons.at((from + step) % buttons.length) : undefined;
    next?.focus();
    next?.click();
  }

  /** @param {string | undefined} name */
  function show(name) {
    const wanted = all.some((tab) => tab.name === name) ? name : usual;
    const index = all.findIndex((tab) => tab.name === wanted);
    if (index === shown) return;
    shown = index;
    for (const [at, control] of buttons.entries())
      setProps(control, { "aria-selected": at === index, tabindex: at === index ? 0 : -1 });
    setProps(panel, { "aria-labelledby": buttons[index]?.id });
    fill(panel, all[index]?.content());
  }

  return { list: h("div", { class: "tabs", role: "tablist", onkeydown }, buttons), panel, show };
}
