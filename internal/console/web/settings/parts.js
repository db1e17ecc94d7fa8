// Pieces that the tabs of the settings share.

/** @import { Child } from "../lib/dom.js" */
/** @import { DryRun, Settings } from "./types.js" */
import { projectEvents } from "../app/router.js";
import { h } from "../lib/dom.js";
import { counted } from "../lib/format.js";
import { copyButton } from "../ui/controls.js";

/** @param {string} title @param {Child} text @param {Child} action beside the title @param {Child[]} content */
export function section(title, text, action, ...content) {
  return h(
    "section",
    "setting",
    h("div", "title-row", h("h2", "", title), h("span", "spacer"), action),
    h("p", "muted", text),
    ...content,
  );
}

/** A secret to copy. @param {string} name @param {string} text */
export const secretBox = (name, text) =>
  h(
    "div",
    "secret",
    h("code", "", text),
    copyButton(`Copy the ${name}`, () => text),
  );

/** @param {DryRun} dryRun */
export const spansAndTraces = ({ spans, traces }) => `${counted(spans, "span")} in ${counted(traces, "trace")}`;

/** Saving a setting creates its project, which the rest of the console must then learn of. @param {Settings} settings */
export function noteProject({ exists }) {
  if (!exists) projectEvents.dispatchEvent(new Event("change"));
}
