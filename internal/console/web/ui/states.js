/** @import { Child } from "../lib/dom.js" */
import { ApiError } from "../api/client.js";
import { h } from "../lib/dom.js";
import { button } from "./controls.js";

/** @param {string} what */
export const loading = (what) =>
  h("div", { class: "state loading", role: "status" }, h("span", "spinner"), `Loading ${what}…`);

/** @param {string} title @param {Child} text @param {Child[]} actions */
export function notice(title, text, ...actions) {
  return h("div", "state", h("h2", "", title), h("p", "", text), h("div", "actions", ...actions));
}

/** @param {unknown} error */
export const messageOf = (error) => (error instanceof Error ? error.message : String(error));

/** @param {string} what @param {unknown} error @param {() => unknown} retry */
export function failure(what, error, retry) {
  if (!(error instanceof ApiError)) reportError(error);
  const element = notice(`Could not load ${what}`, messageOf(error), button("Try again", retry));
  element.role = "alert";
  return element;
}
