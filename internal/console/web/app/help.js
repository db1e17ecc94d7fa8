import { h, setProps } from "../lib/dom.js";
import { showDialog } from "../ui/dialog.js";

const QUERIES = {
  '"refund"': "Text anywhere in a span",
  "kind = llm and duration > 2s": "Comparisons, with units",
  "status = error or cost > 0.05": "and, or, not and parentheses",
  "kind in (tool, retriever)": "One of several values",
  'output contains "sorry"': "Part of a text",
  "user is not null": "Has a value",
  "metadata.topic = returns": "Metadata",
  'attributes["db.system"] = "postgresql"': "Any attribute",
  "score.relevance < 0.7": "Scores",
  "trace(status = error)": "Every span of the traces that match",
  "total(cost) > $0.01": "Traces or threads, by their totals",
  "since 7d": "A time range",
};

const KEYS = {
  "/": "Go to the query, or find a span",
  "j k": "Next and previous row",
  "← →": "Collapse and expand a span",
  e: "Next failed span",
  z: "Zoom to the selected span",
  "[ ]": "Previous and next result",
  "g b": "Score as good or bad",
  "n s": "Write a note, or give any score",
  c: "Compare with another trace",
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
  const dialog = showDialog("Help", () => [
    h("h3", "", "Queries"),
    list(QUERIES, (query) => h("code", "", query)),
    h("h3", "", "Keys"),
    list(KEYS, (keys) => keys.split(" ").map((key) => h("kbd", "", key))),
    h("p", "muted", `Spanwell ${version}`),
  ]);
  setProps(dialog, { class: "dialog help", closedby: "any" });
}
