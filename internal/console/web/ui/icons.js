import { svg } from "../lib/dom.js";

/** @param {number} x @param {number} y @param {number} r */
const ring = (x, y, r) => `M${x - r} ${y}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;

// Strokes on a 16 by 16 grid. The first thirteen are the kinds of span.
/** @type {Record<string, string>} */
const PATHS = {
  llm: "M8 2q.8 5.2 6 6q-5.2.8-6 6q-.8-5.2-6-6q5.2-.8 6-6z",
  embedding: "M5 2.5H3v11h2M11 2.5h2v11h-2M6.5 6h3M6.5 10h3",
  tool: "M10.5 2.3a3.5 3.5 0 0 0-3.7 4.7L2.5 11.3l2.2 2.2L9 9.2a3.5 3.5 0 0 0 4.7-3.7l-2 1.8L8.7 4.3z",
  agent: "M3 5.5h10v8H3zM8 2.5v3M6 8.8v1.2M10 8.8v1.2",
  chain: `${ring(4, 4, 1.8)}${ring(12, 12, 1.8)}M5.8 4H10a2 2 0 0 1 0 4H6a2 2 0 0 0 0 4h4.2`,
  retriever: `M7 13.5H3v-11h9V6M5.5 5.5h3${ring(10.5, 10.5, 2.2)}M12.2 12.2L14 14`,
  reranker: "M5 13V3L2.5 5.5M11 3v10l2.5-2.5",
  guardrail: "M8 2l5 2v4q0 4-5 6q-5-2-5-6V4z",
  evaluator: `${ring(8, 8, 5.8)}M5.5 8.2l1.8 1.8l3.2-3.7`,
  event: "M9 2L3.5 9H8l-1 5l5.5-7H8z",
  db: "M3 4c0-2.4 10-2.4 10 0s-10 2.4-10 0v8c0 2.4 10 2.4 10 0V4M3 8c0 2.4 10 2.4 10 0",
  http: `${ring(8, 8, 5.8)}M2.2 8h11.6M8 2.2q-4.5 5.8 0 11.6q4.5-5.8 0-11.6`,
  other: ring(8, 8, 2.6),
  logo: "M3 4h10M5 8h5M8 12h4",
  user: `${ring(8, 5.2, 2.7)}M3 13.5q.8-3.2 5-3.2t5 3.2`,
  system: "M2.5 5h11M2.5 11h11M6 3v4M10 9v4",
  thread: "M2.5 3h11v8H7l-3 2.5V11H2.5z",
  error: "M8 2.2l6.2 11H1.8zM8 6.5v3M8 11.3v.1",
  search: `${ring(7, 7, 4.5)}M10.4 10.4L14 14`,
  clock: `${ring(8, 8, 5.8)}M8 4.8V8l2.2 1.4`,
  down: "M4 6l4 4l4-4",
  up: "M4 10l4-4l4 4",
  right: "M6 4l4 4l-4 4",
  left: "M10 4L6 8l4 4",
  close: "M4 4l8 8M12 4l-8 8",
  check: "M3 8.5l3.2 3.2L13 4.8",
  copy: "M5.5 5.5h8v8h-8zM10.5 3.5v-1h-8v8h1",
  download: "M8 2.5v8M4.8 7.5L8 10.7l3.2-3.2M3 13.5h10",
  refresh: "M13.2 9.5A5.4 5.4 0 1 1 12.8 5.5M13.2 2.5v3.3H9.9",
  filter: "M2.5 4h11M4.5 8h7M6.5 12h3",
  fold: "M5 2.5l3 3l3-3M5 13.5l3-3l3 3M3 8h10",
  unfold: "M5 5l3-3l3 3M5 11l3 3l3-3M3 8h10",
  zoom: "M2.5 4v8M13.5 4v8M5 8h6M6.5 6.2L4.7 8l1.8 1.8M9.5 6.2L11.3 8L9.5 9.8",
  theme: `${ring(8, 8, 5.8)}M8 2.2v11.6M8 5h4.8M8 8h5.8M8 11h4.8`,
  help: `${ring(8, 8, 5.8)}M6.3 6.5a1.7 1.7 0 1 1 2.5 1.5q-.8.4-.8 1.1M8 11.1v.1`,
  leave: "M6.5 2.5H3v11h3.5M7 8h7M11.5 5.5L14 8l-2.5 2.5",
  bookmark: "M4 2.5h8v11l-4-3l-4 3z",
  columns: "M2.5 3h11v10h-11zM6.2 3v10M9.8 3v10",
  compare: "M2.5 5.5h10L10 3M13.5 10.5h-10L6 13",
  trash: "M2.5 4.5h11M6 4.5v-2h4v2M4 4.5l.6 9h6.8l.6-9",
  edit: "M3 13l.6-3L11 2.6L13.4 5L6 12.4z",
  plus: "M8 3v10M3 8h10",
  good: "M2.5 7H5v6.5H2.5zM5 7l3-4.5q1.6.2 1.3 2L9 6.5h3.3q1.4.2 1.2 1.5l-.9 4.3q-.3 1.2-1.4 1.2H5",
  bad: "M2.5 9H5V2.5H2.5zM5 9l3 4.5q1.6-.2 1.3-2L9 9.5h3.3q1.4-.2 1.2-1.5l-.9-4.3q-.3-1.2-1.4-1.2H5",
  file: "M3.5 2h6l3 3v9h-9zM9 2v3.5h3.5",
};

/** @param {string} name */
export function icon(name) {
  const d = Object.hasOwn(PATHS, name) ? PATHS[name] : PATHS.other;
  return svg("svg", { class: "icon", viewBox: "0 0 16 16", "aria-hidden": true }, svg("path", { d }));
}
