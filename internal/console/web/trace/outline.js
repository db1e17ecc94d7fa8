// Which rows of a trace are in view. The rows come depth first, so a subtree is a run of them.

/** @import { TreeRow } from "../api/types.js" */

/** @typedef {{ row: TreeRow, parent: Line | undefined, depth: number, hasChildren: boolean, errorsBelow: number }} Line */

const PLUMBING = new Set(["other", "http", "db"]);

/** Tells whether a span is a step of the application rather than its plumbing. @param {TreeRow} row */
export const isStep = (row) => !PLUMBING.has(row.kind);

/**
 * Arranges the rows that pass a test, each below its nearest ancestor that passes too.
 * @param {TreeRow[]} rows @param {(row: TreeRow) => boolean} keep
 */
export function arrange(rows, keep) {
  /** @type {Line[]} */
  const lines = [];
  /** @type {(Line | undefined)[]} */
  const keptAtDepth = [];
  for (const row of rows) {
    const parent = keptAtDepth[row.depth - 1];
    keptAtDepth[row.depth] = parent;
    if (!keep(row)) continue;
    const line = { row, parent, depth: parent ? parent.depth + 1 : 0, hasChildren: false, errorsBelow: 0 };
    if (parent) parent.hasChildren = true;
    keptAtDepth[row.depth] = line;
    lines.push(line);
  }
  for (const { row, parent, errorsBelow } of lines.toReversed()) {
    if (parent) parent.errorsBelow += errorsBelow + Number(row.status === "error");
  }
  return lines;
}

/** Leaves out what lies below a folded span. @param {Line[]} lines @param {Set<string>} folded span ids */
export function unfolded(lines, folded) {
  let hiddenBelow = Number.POSITIVE_INFINITY;
  return lines.filter(({ row, depth }) => {
    if (depth > hiddenBelow) return false;
    hiddenBelow = folded.has(row.span_id) ? depth : Number.POSITIVE_INFINITY;
    return true;
  });
}

/** @param {TreeRow} row @param {string} text in lower case */
export function mentions({ name, model = "", kind, span_id: id }, text) {
  return name.toLowerCase().includes(text) || model.toLowerCase().includes(text) || kind === text || id === text;
}
