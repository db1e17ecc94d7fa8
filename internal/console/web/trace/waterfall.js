/** @import { Trace, TreeRow } from "../api/types.js" */
/** @import { Line } from "./outline.js" */
import { bindKeys, clamp, fill, h, setProps } from "../lib/dom.js";
import { count, counted } from "../lib/format.js";
import { readStored, writeStored } from "../lib/stored.js";
import { button, iconButton, setPressed } from "../ui/controls.js";
import { icon } from "../ui/icons.js";
import { VirtualList } from "../ui/virtual-list.js";
import { arrange, isStep, mentions, unfolded } from "./outline.js";
import { axisLabels, waterfallRow } from "./waterfall-row.js";

const ROW_HEIGHT = 30;

/**
 * A trace's spans as a tree with timing bars.
 * @param {Trace} trace @param {(spanID: string, clicked: boolean) => void} onSelect @param {AbortSignal} signal
 */
export function waterfall({ trace, spans }, onSelect, signal) {
  const whole = { from: 0, length: trace.duration_ms || 1 };
  const failures = spans.filter((row) => row.status === "error");
  /** @type {Set<string>} */
  const folded = new Set();
  /** @type {Line[]} */
  let arranged = [];
  /** @type {Line[]} */
  let lines = [];
  let stretch = whole;
  let selected = "";
  let stepsOnly = readStored("ai-only") !== "" && spans.some(isStep);

  const tree = h("div", { class: "span-tree", role: "tree", tabindex: 0, "aria-label": "Spans", onclick, onkeydown });
  const list = new VirtualList(tree, ROW_HEIGHT, drawRow, signal);
  const axis = h("div", "span-track axis");
  const found = h("span", { class: "muted found", role: "status" });
  const finder = h("input", {
    type: "search",
    placeholder: "Find a span",
    "aria-label": "Find a span by name, model or kind",
  });
  const stepsToggle = button("AI only", () => showStepsOnly(!stepsOnly), "small");
  stepsToggle.title = "Hide HTTP, database and other spans that did not fail";
  const zoomToggle = iconButton("zoom", "Zoom to the selected span (z)", toggleZoom);
  const tools = h(
    "div",
    "pane-tools",
    h("label", "finder", icon("search"), finder, found),
    failures.length > 0 && button([icon("error"), "Next error"], nextFailure, "small danger"),
    spans.some(isStep) && !spans.every(isStep) && stepsToggle,
    zoomToggle,
    iconButton("fold", "Collapse all", () => foldAll(true)),
    iconButton("unfold", "Expand all", () => foldAll(false)),
  );
  const titles = [
    h("div", "span-name", "Span"),
    h("div", "span-tokens", "Tokens"),
    h("div", "span-cost", "Cost"),
    h("div", "span-duration", "Time"),
  ];
  const element = h(
    "section",
    { class: "waterfall", "aria-label": "Waterfall" },
    tools,
    h("div", "span-titles", titles, axis),
    tree,
  );

  const selectedIndex = () => lines.findIndex((line) => line.row.span_id === selected);

  /** @param {number} index */
  function drawRow(index) {
    const line = /** @type {Line} */ (lines[index]);
    const id = line.row.span_id;
    return waterfallRow(line, index, { selected: id === selected, folded: folded.has(id), stretch });
  }

  function rearrange() {
    const text = finder.value.trim().toLowerCase();
    arranged = arrange(
      spans,
      (row) => (!text || mentions(row, text)) && (!stepsOnly || isStep(row) || row.status === "error"),
    );
    fill(
      found,
      arranged.length < spans.length &&
        (text ? counted(arranged.length, "span") : `${count(arranged.length)} of ${count(spans.length)}`),
    );
    redraw();
  }

  function redraw() {
    lines = unfolded(arranged, folded);
    list.reset(lines.length);
    fill(axis, axisLabels(stretch));
    setPressed(zoomToggle, stretch !== whole);
    setPressed(stepsToggle, stepsOnly);
    setProps(tree, { role: lines.length ? "tree" : "group" });
    markActive();
  }

  function markActive() {
    setProps(tree, { "aria-activedescendant": tree.querySelector('[aria-selected="true"]')?.id });
  }

  /** Selects a span, and undoes whatever hides it. @param {string} id */
  function select(id) {
    selected = id;
    if (!arranged.some((line) => line.row.span_id === id)) {
      finder.value = "";
      stepsOnly = false;
      rearrange();
    }
    const line = arranged.find((candidate) => candidate.row.span_id === id);
    for (let above = line?.parent; above; above = above.parent) folded.delete(above.row.span_id);
    redraw();
    if (line) list.reveal(selectedIndex());
    markActive();
  }

  /** @param {TreeRow | undefined} row @param {boolean} [clicked] */
  function choose(row, clicked = false) {
    if (!row) return;
    select(row.span_id);
    onSelect(row.span_id, clicked);
  }

  /** @param {number} step */
  function move(step) {
    choose(lines[clamp(selectedIndex() + step, 0, lines.length - 1)]?.row);
  }

  function nextFailure() {
    const at = spans.findIndex((row) => row.span_id === selected);
    choose(spans.find((row, index) => index > at && row.status === "error") ?? failures[0]);
  }

  /** @param {boolean} on */
  function showStepsOnly(on) {
    stepsOnly = on;
    writeStored("ai-only", on ? "yes" : "");
    rearrange();
  }

  /** @param {Line} line */
  function toggleFold({ row }) {
    if (!folded.delete(row.span_id)) folded.add(row.span_id);
    redraw();
  }

  /** Folds everything below the top level, or nothing. @param {boolean} fold */
  function foldAll(fold) {
    folded.clear();
    for (const line of fold ? arranged : []) if (line.hasChildren && line.depth > 0) folded.add(line.row.span_id);
    redraw();
  }

  function toggleZoom() {
    const row = lines[selectedIndex()]?.row;
    stretch = stretch === whole && row?.duration_ms ? { from: row.offset_ms, length: row.duration_ms } : whole;
    redraw();
  }

  /** @param {MouseEvent} event */
  function onclick({ target }) {
    if (!(target instanceof Element)) return;
    const line = lines[Number(target.closest("[data-index]")?.getAttribute("data-index") ?? -1)];
    if (line && target.closest(".twisty")) toggleFold(line);
    else choose(line?.row, true);
  }

  /** @param {KeyboardEvent} event */
  function onkeydown(event) {
    const line = lines[selectedIndex()];
    const isOpen = line?.hasChildren && !folded.has(line.row.span_id);
    const action = {
      ArrowDown: () => move(1),
      ArrowUp: () => move(-1),
      PageDown: () => move(list.pageSize),
      PageUp: () => move(-list.pageSize),
      Home: () => move(-lines.length),
      End: () => move(lines.length),
      ArrowLeft: () => (line && isOpen ? toggleFold(line) : choose(line?.parent?.row)),
      ArrowRight: () => line?.hasChildren && (isOpen ? move(1) : toggleFold(line)),
      Enter: () => choose(line?.row, true),
    }[event.key];
    if (!action || event.altKey || event.metaKey) return;
    event.preventDefault();
    action();
  }

  finder.addEventListener("input", () => {
    folded.clear();
    rearrange();
  });
  finder.addEventListener("keydown", (event) => event.key === "Enter" && move(event.shiftKey ? -1 : 1));
  tree.addEventListener("scroll", markActive, { passive: true });
  bindKeys({ j: () => move(1), k: () => move(-1), e: nextFailure, z: toggleZoom, "/": () => finder.focus() }, signal);
  rearrange();
  return { element, select, focus: () => tree.focus({ preventScroll: true }) };
}
