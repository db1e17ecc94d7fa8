/** @import { Child } from "../lib/dom.js" */
import { h } from "../lib/dom.js";
import { icon } from "./icons.js";

/**
 * @template Row
 * @typedef {object} Column
 * @property {string} title
 * @property {string} [hint] the title in full
 * @property {string} class
 * @property {(row: Row) => Child} cell
 * @property {string[]} [sorts] the orders that clicks on the title go through; a leading `-` descends
 */

/**
 * @template Row
 * @param {Column<Row>[]} columns @param {string} sort @param {(sort: string) => void} onSort
 */
export function headerRow(columns, sort, onSort) {
  const cells = columns.map(({ title, hint, class: name, sorts = [] }) => {
    const at = sorts.indexOf(sort);
    const next = sorts[(at + 1) % sorts.length];
    const descends = sort.startsWith("-");
    const direction = descends ? "descending" : "ascending";
    const label = next
      ? h(
          "button",
          { type: "button", onclick: () => onSort(next) },
          h("span", "clip", title),
          at >= 0 && icon(descends ? "down" : "up"),
        )
      : title;
    return h("th", { scope: "col", class: name, title: hint, "aria-sort": at >= 0 ? direction : undefined }, label);
  });
  return h("tr", "", cells);
}

/**
 * A row that acts as its first link wherever it is clicked.
 * @template Row
 * @param {Column<Row>[]} columns @param {Row} row
 */
export function bodyRow(columns, row) {
  const element = h(
    "tr",
    "",
    columns.map((column) => h("td", column.class, column.cell(row))),
  );
  element.addEventListener("click", (event) => {
    const link = element.querySelector("a");
    if (!link || (event.target instanceof Element && event.target.closest("a, button")) || getSelection()?.toString())
      return;
    if (event.ctrlKey || event.metaKey) open(link.href);
    else link.click();
  });
  return element;
}

/** Moves the focus to the link of the next or the previous row. @param {HTMLElement} body @param {1 | -1} step */
export function focusRow(body, step) {
  const rows = [...body.children];
  const at = rows.findIndex((row) => row.contains(document.activeElement));
  rows[at < 0 ? 0 : at + step]?.querySelector("a")?.focus();
}

/**
 * A table that neither sorts nor leads anywhere by its rows.
 * @template Row
 * @param {string} label @param {Column<Row>[]} columns @param {Row[]} rows
 */
export function plainTable(label, columns, rows) {
  const head = h(
    "thead",
    "",
    headerRow(columns, "", () => {}),
  );
  /** @param {Row} row */
  const cells = (row) =>
    columns.map((column) => h("td", { class: column.class, "data-title": column.title }, column.cell(row)));
  return h(
    "table",
    { class: "table plain", "aria-label": label },
    head,
    h(
      "tbody",
      "",
      rows.map((row) => h("tr", "", cells(row))),
    ),
  );
}
