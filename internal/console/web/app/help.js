import { h } from "../lib/dom.js";
import { iconButton } from "../ui/controls.js";

const QUERIES = {
  '"refund"': "Text anywhere in a span",
  "kind = llm and duration > 2s": "Comparisons, with units",
  "status = error or cost > 0.05": "and, or, not and parentheses",
  "kind in (tool, retriever)": "One of several values",
  'output contains "sorry"': "Part of a text",
  "user is not null": "Has a value",
  "metadata.tier = premium": "Metadata",
  'attributes["http.route"] = "/chat"': "Any attribute",
  "score.relevance < 0.5": "Scores",
  "trace(status = error)": "Every span of the traces that match",
  "since 7d": "A time range",
};

const KEYS = {
  "/": "Go to the query, or find a span",
  "j k": "Next and previous row",
  "← →": "Collapse and expand a span",
  e: "Next failed span",
  z: "Zoom to the selected span",
  "[ ]": "Previous and next result",
  u: "Back to the list",
  r: "Refresh",
  "?": "This help",
};

/** @param {string} version */
export function showHelp(version) {
  /** @param {Record<string, string>} entries @param {(term: string) => HTMLElement | HTMLElement[]} render */
  const list = (entries, render) =>
    h(
      "dl",
      "",
      Object.entries(entries).flatMap(([term, text]) => [h("dt", "", render(term)), h("dd", "", text)]),
    );
  /** @type {HTMLDialogElement} */
  const dialog = h(
    "dialog",
    { class: "help", "aria-label": "Help", closedby: "any" },
    h(
      "div",
      "title-row",
      h("h2", "", "Help"),
      h("span", "muted", `Spanwell ${version}`),
      h("span", "spacer"),
      iconButton("close", "Close", () => dialog.close()),
    ),
    h("h3", "", "Queries"),
    list(QUERIES, (query) => h("code", "", query)),
    h("h3", "", "Keys"),
    list(KEYS, (keys) => keys.split(" ").map((key) => h("kbd", "", key))),
  );
  dialog.addEventListener("close", () => dialog.remove());
  document.body.append(dialog);
  dialog.showModal();
}
