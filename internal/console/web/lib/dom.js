// The only way that the console makes elements. A string always becomes a text node, never markup.

/** @typedef {Node | string | false | null | undefined} Leaf */
/** @typedef {Leaf | Leaf[]} Child */
/**
 * Attributes, but `onclick` and its like are listeners and `style` holds CSS properties.
 * @typedef {{ style?: Record<string, string>, onclick?: (event: MouseEvent) => unknown,
 *   onkeydown?: (event: KeyboardEvent) => unknown, onsubmit?: (event: Event) => unknown,
 *   [name: string]: unknown }} Props
 */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag @param {Props | string} [props] a string is the class @param {Child[]} children
 */
export function h(tag, props = {}, ...children) {
  const element = document.createElement(tag);
  setProps(element, typeof props === "string" ? { class: props || undefined } : props);
  return fill(element, ...children);
}

/**
 * @template {keyof SVGElementTagNameMap} Tag
 * @param {Tag} tag @param {Props} props @param {Child[]} children
 */
export function svg(tag, props, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  setProps(element, props);
  return fill(element, ...children);
}

/** @param {HTMLElement | SVGElement} element @param {Props} props */
export function setProps(element, props) {
  for (const [name, value] of Object.entries(props)) {
    if (name === "style") {
      for (const [property, text] of Object.entries(props.style ?? {})) element.style.setProperty(property, text);
    } else if (name.startsWith("on")) {
      element.addEventListener(name.slice(2), /** @type {EventListener} */ (value));
    } else if (value === undefined || (value === false && !name.startsWith("aria-"))) {
      element.removeAttribute(name);
    } else {
      element.setAttribute(name, String(value));
    }
  }
}

/**
 * Replaces an element's children.
 * @template {Element} E
 * @param {E} element @param {Child[]} children
 */
export function fill(element, ...children) {
  element.replaceChildren();
  for (const child of children.flat()) if (child) element.append(child);
  return element;
}

let lastID = 0;

export const uniqueID = () => `id-${++lastID}`;

/** Tells whether a key press is text entry or the browser's, and so no shortcut. @param {KeyboardEvent} event */
export function isTyping(event) {
  const inField = event.target instanceof Element && event.target.closest("input, select, textarea, dialog");
  return Boolean(inField) || event.ctrlKey || event.metaKey || event.altKey;
}

/**
 * Binds single keys for as long as the signal lasts.
 * @param {Record<string, () => unknown>} actions @param {AbortSignal} [signal]
 */
export function bindKeys(actions, signal) {
  /** @param {KeyboardEvent} event */
  const listener = (event) => {
    if (event.defaultPrevented || isTyping(event) || !Object.hasOwn(actions, event.key)) return;
    if (document.querySelector(":popover-open")) return;
    event.preventDefault();
    actions[event.key]?.();
  };
  document.addEventListener("keydown", listener, { signal });
}

/** @param {number} value @param {number} low @param {number} high */
export const clamp = (value, low, high) => Math.max(low, Math.min(high, value));
