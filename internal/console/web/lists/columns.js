// Which columns a list shows: some of its own, and any field of the query language.

/** @import { Column } from "../ui/table.js" */
/** @import { ListKind } from "./kinds.js" */
import { currentRoute, go, hrefWith } from "../app/router.js";
import { h } from "../lib/dom.js";
import { brief, NONE } from "../lib/format.js";
import { keyOfMember, splitFields } from "../lib/query-text.js";
import { readStored, writeStored } from "../lib/stored.js";
import { fieldText } from "./field-values.js";

/**
 * A column that is `hidden` shows only when chosen. One with `hasValue` is left out while no row has one.
 * @template Row
 * @typedef {Column<Row> & { id: string, hidden?: boolean, hasValue?: (row: Row) => boolean }} ListColumn
 */

export const MOST_FIELDS = 8;

const TITLE_LENGTH = 16;

/** A dotted name differs from its like at the end, so it loses its first parts. @param {string} field */
function shortTitle(field) {
  const parts = (keyOfMember("(?:attributes|metadata|scores|resource|facets)", field) ?? field).split(".");
  while (parts.length > 1 && parts.join(".").length > TITLE_LENGTH) parts.shift();
  return parts.join(".");
}

/**
 * The choice is in the URL's `columns`. Without that, it is the last one made in this browser.
 * @template {object} Row
 * @param {ListKind<Row>} kind @param {string} project
 */
export function columnChoice(kind, project) {
  const storedAs = `columns:${kind.noun}:${project}`;
  const usual = kind.columns.filter((column) => !column.hidden).map((column) => column.id);

  function ids() {
    const text = currentRoute().params.columns ?? readStored(storedAs);
    return text ? splitFields(text) : usual;
  }

  const fields = () =>
    ids()
      .filter((id) => !kind.columns.some((column) => column.id === id))
      .slice(0, MOST_FIELDS);

  /** @param {string} field @returns {ListColumn<Row>} */
  const fieldColumn = (field) => ({
    id: field,
    title: shortTitle(field),
    hint: field,
    class: "field-value",
    sorts: kind.sortsByAnyField ? [`-${field}`, field] : [],
    cell(row) {
      const text = fieldText(row, field);
      return text === undefined
        ? h("span", "muted", NONE)
        : h("span", { title: brief(text), "data-field": field }, brief(text));
    },
  });

  return {
    own: kind.columns.slice(1),
    ids,
    fields,
    /** The columns to draw for some rows. Fields stand before the figures. @param {Row[]} rows */
    columnsFor(rows) {
      const chosen = ids();
      const own = kind.columns.filter(
        ({ id, hasValue }, at) => at === 0 || (chosen.includes(id) && (!hasValue || rows.some(hasValue))),
      );
      const figures = own.findIndex((column) => /number|time/.test(column.class));
      return own.toSpliced(figures < 0 ? own.length : figures, 0, ...fields().map(fieldColumn));
    },
    /** @param {string[]} chosen an empty list goes back to the usual columns */
    choose(chosen) {
      const columns = [...new Set(chosen)].join(",");
      const link = hrefWith({ columns });
      writeStored(storedAs, columns);
      if (link === location.hash) dispatchEvent(new HashChangeEvent("hashchange"));
      else go(link, true);
    },
  };
}
