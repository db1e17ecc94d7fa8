/** @import { Child } from "../lib/dom.js" */
import { h } from "../lib/dom.js";
import { button, iconButton } from "./controls.js";
import { form } from "./form.js";

/**
 * Opens a modal dialog, which leaves the page when it closes or the URL changes.
 * @param {string} title @param {(close: () => void) => Child} content
 */
export function showDialog(title, content) {
  const close = () => dialog.close();
  /** @type {HTMLDialogElement} */
  const dialog = h(
    "dialog",
    { class: "dialog", "aria-label": title },
    h("div", "title-row", h("h2", "", title), h("span", "spacer"), iconButton("close", "Close", close)),
    content(close),
  );
  addEventListener("hashchange", close);
  dialog.addEventListener("close", () => {
    removeEventListener("hashchange", close);
    dialog.remove();
  });
  document.body.append(dialog);
  dialog.showModal();
  /** @type {HTMLElement | null} */ (dialog.querySelector("[autofocus], input, textarea, select"))?.focus();
  return dialog;
}

/**
 * Asks before something that cannot be undone. The focus starts on Cancel, or on a field among the details.
 * @param {string} title @param {Child[]} details @param {string} verb the title of the button that does it
 * @param {() => Promise<unknown>} action
 */
export function confirmDanger(title, details, verb, action) {
  showDialog(title, (close) => {
    const cancel = button("Cancel", close);
    cancel.autofocus = true;
    const element = form(
      details,
      verb,
      () => action().then(close),
      () => cancel,
    );
    element.classList.add("destructive");
    return element;
  });
}
