/** @import { Fault } from "../api/types.js" */
/** @import { Search } from "./range.js" */
import { fill, h, setProps, uniqueID } from "../lib/dom.js";
import { tokenize } from "../lib/query-text.js";
import { button, iconButton } from "../ui/controls.js";
import { icon } from "../ui/icons.js";
import { suggestions } from "./suggestions.js";

/**
 * The query's input. Its own text is transparent, over a coloured copy that can also mark a fault.
 * @param {() => Search} search @param {(query: string) => void} onRun
 */
export function queryBar(search, onRun) {
  const problem = h("div", { class: "query-problem", role: "alert", id: uniqueID() });
  const input = h("input", {
    type: "text",
    "aria-label": "Query",
    "aria-describedby": problem.id,
    placeholder: 'Search for words, or filter: kind = llm and duration > 2s and "refund"',
    spellcheck: "false",
    autocomplete: "off",
    autocapitalize: "off",
    enterkeyhint: "search",
  });
  const coloured = h("div");
  const marked = h("div", "query-mark");
  const copies = h("div", { class: "query-copies", "aria-hidden": true }, coloured, marked);
  const completions = suggestions(input, search);
  const clear = iconButton("close", "Clear the query", () => run(""));
  const field = h("div", "query-field", icon("search"), h("div", "query-text", copies, input), clear, completions.list);
  /** @param {Event} event */
  const onsubmit = (event) => {
    event.preventDefault();
    run(input.value);
  };
  const element = h("form", { class: "query-bar", role: "search", onsubmit }, field, problem);

  const follow = () => setProps(copies, { style: { "--scroll": `${-input.scrollLeft}px` } });

  function paint() {
    const query = input.value;
    let at = 0;
    const pieces = tokenize(query).flatMap(({ type, text, start, end }) => {
      const gap = query.slice(at, start);
      at = end;
      return [gap, h("span", `token-${type}`, text)];
    });
    fill(coloured, pieces);
    fill(marked);
    fill(problem);
    setProps(input, { "aria-invalid": undefined });
    clear.hidden = !query;
    follow();
  }

  /** @param {string} query */
  function run(query) {
    show(query.trim());
    onRun(input.value);
  }

  /** @param {string} query */
  function show(query) {
    if (input.value !== query) input.value = query;
    completions.close();
    paint();
  }

  /** Points at the place that the server could not read. @param {Fault} fault */
  function showFault({ message, position = 0, length = 0, suggestion }) {
    const query = input.value;
    const [before, after] = [query.slice(0, position), query.slice(position + length)];
    fill(marked, before, h("mark", "", query.slice(position, position + length) || " "));
    const mend =
      suggestion && button(["Use ", h("code", "", suggestion)], () => run(before + suggestion + after), "small");
    fill(problem, icon("error"), h("span", "", message), mend);
    setProps(input, { "aria-invalid": true });
  }

  input.addEventListener("input", paint);
  for (const type of ["scroll", "keyup", "blur"]) input.addEventListener(type, follow);
  return {
    element,
    show,
    showFault,
    focus() {
      input.focus();
      completions.open();
    },
  };
}
