/** @import { Child } from "../lib/dom.js" */
import { fill, h, setProps, uniqueID } from "../lib/dom.js";
import { icon } from "./icons.js";

/** @param {Child} label @param {() => unknown} onclick @param {string} [variant] */
export const button = (label, onclick, variant = "") =>
  h("button", { type: "button", class: `button ${variant}`, onclick }, label);

/** @param {string} name @param {string} label @param {() => unknown} [onclick] */
export function iconButton(name, label, onclick = () => {}) {
  return h("button", { type: "button", class: "icon-button", title: label, "aria-label": label, onclick }, icon(name));
}

/** @param {string} name @param {string} label @param {string | undefined} href without one, it is disabled */
export function iconLink(name, label, href) {
  const props = { class: "icon-button", title: label, "aria-label": label };
  return href ? h("a", { ...props, href }, icon(name)) : h("button", { ...props, disabled: true }, icon(name));
}

/** @param {HTMLElement} control @param {boolean} on */
export const setPressed = (control, on) => setProps(control, { "aria-pressed": on });

/** @param {string} label @param {() => string} text */
export function copyButton(label, text) {
  const control = iconButton("copy", label, async () => {
    fill(control, icon((await copy(text())) ? "check" : "error"));
    setTimeout(() => fill(control, icon("copy")), 1200);
  });
  return control;
}

/** @param {string} text */
async function copy(text) {
  try {
    await navigator.clipboard.writeText(text);
    return true;
  } catch {
    // A page served over plain HTTP has no clipboard API.
    /** @param {ClipboardEvent} event */
    const supply = (event) => {
      event.clipboardData?.setData("text/plain", text);
      event.preventDefault();
    };
    document.addEventListener("copy", supply, { once: true });
    const done = document.execCommand("copy");
    document.removeEventListener("copy", supply);
    return done;
  }
}

/**
 * Gives a button a panel that opens below it. The browser closes it on Escape or a click outside.
 * @param {HTMLButtonElement} trigger @param {(close: () => void) => Child} content built at each opening
 */
export function dropdown(trigger, content) {
  const panel = h("div", { class: "dropdown", popover: "auto", id: uniqueID() });
  setProps(trigger, { popovertarget: panel.id });
  panel.addEventListener("beforetoggle", (event) => {
    if (event.newState !== "open") return;
    fill(
      panel,
      content(() => panel.hidePopover()),
    );
    const { bottom, right } = trigger.getBoundingClientRect();
    setProps(panel, { style: { "--top": `${bottom + 6}px`, "--right": `${innerWidth - right}px` } });
  });
  return h("div", "dropdown-anchor", trigger, panel);
}

/**
 * A section whose content is built when it first opens.
 * @param {Child} summary @param {() => Child} content @param {{ open?: boolean, class?: string }} [options]
 */
export function disclosure(summary, content, options = {}) {
  const body = h("div", "disclosure-body");
  const element = h(
    "details",
    { ...options, class: `disclosure ${options.class ?? ""}` },
    h("summary", "", icon("right"), summary),
    body,
  );
  const build = () => element.open && !body.hasChildNodes() && fill(body, content());
  element.addEventListener("toggle", build);
  build();
  return element;
}

/**
 * Renders a long list a batch at a time, with a button for the next.
 * @template T
 * @param {T[]} items @param {number} batch @param {(item: T) => HTMLElement} render
 * @returns {HTMLElement[]}
 */
export function inBatches(items, batch, render) {
  const elements = items.slice(0, batch).map(render);
  const rest = items.slice(batch);
  if (rest.length === 0) return elements;
  const showRest = () => {
    const next = inBatches(rest, batch * 2, render);
    more.replaceWith(...next);
    if (next[0]) Object.assign(next[0], { tabIndex: -1 }).focus({ preventScroll: true });
  };
  const more = button(`Show more (${rest.length.toLocaleString("en-US")} left)`, showRest, "link");
  return [...elements, more];
}
