/** @import { ChartData, Series } from "./chart-plot.js" */
import { clamp, fill, h, setProps } from "../lib/dom.js";
import { dateTime, duration, NONE } from "../lib/format.js";
import { MARGIN, plot } from "./chart-plot.js";

/** @param {Pick<Series, "name" | "tone">} series */
export const seriesLabel = ({ name, tone }) =>
  h("span", "series", h("span", { class: "swatch", "data-tone": tone }), name);

/**
 * A chart over time. A click, a drag, or arrow keys and Enter pick a stretch of it.
 * @param {string} label @param {(from: number, to: number) => void} onPick @param {AbortSignal} signal
 */
export function timeChart(label, onPick, signal) {
  const drawing = h("div", "chart-drawing");
  const band = h("div", { class: "chart-band", hidden: true });
  const tip = h("div", { class: "chart-tip", role: "status" });
  const name = `${label}. Arrow keys read each bucket, and Enter opens it.`;
  const element = h(
    "div",
    { class: "chart", role: "group", tabindex: 0, "aria-label": name, onkeydown },
    band,
    drawing,
    tip,
  );
  /** @type {ChartData | undefined} */
  let data;
  let at = -1;
  let anchor = -1;

  const buckets = () => (data?.edges.length ?? 1) - 1;
  /** @param {number} bucket */
  const edge = (bucket) => data?.edges[bucket] ?? 0;
  const slot = () => (element.clientWidth - MARGIN.left - MARGIN.right) / (buckets() || 1);
  const stretch = () =>
    anchor < 0 ? { first: at, last: at } : { first: Math.min(at, anchor), last: Math.max(at, anchor) };
  const draw = () =>
    fill(drawing, data && element.clientWidth > 0 && plot(data, element.clientWidth, element.clientHeight));
  /** @param {PointerEvent} event */
  const bucketAt = (event) => Math.floor((event.clientX - element.getBoundingClientRect().left - MARGIN.left) / slot());

  /** @param {number} bucket */
  function point(bucket) {
    if (!data) return;
    const { series, reference, format } = data;
    at = clamp(bucket, 0, buckets() - 1);
    const { first, last } = stretch();
    const left = MARGIN.left + first * slot();
    const width = (last - first + 1) * slot();
    setProps(band, { hidden: false, style: { left: `${left}px`, width: `${width}px` } });
    const rows = (reference ? [...series, reference] : series).map((one) => {
      const value = one.values[at];
      return h("div", "", seriesLabel(one), h("b", "", value === undefined ? NONE : format(value)));
    });
    const heading = `${dateTime(edge(first), edge(1) - edge(0) < 60_000)} · ${duration(edge(last + 1) - edge(first))}`;
    fill(tip, h("div", "muted", heading), first === last && rows);
    const fitsRight = left + width + tip.offsetWidth + 8 < element.clientWidth;
    tip.style.left = `${fitsRight ? left + width + 8 : Math.max(0, left - tip.offsetWidth - 8)}px`;
  }

  function clear() {
    at = anchor = -1;
    band.hidden = true;
    fill(tip);
  }

  function pick() {
    const { first, last } = stretch();
    if (data && at >= 0) onPick(edge(first), edge(last + 1));
    clear();
  }

  /** @param {KeyboardEvent} event */
  function onkeydown(event) {
    const length = buckets();
    const target = { ArrowLeft: at < 0 ? length : at - 1, ArrowRight: at + 1, Home: 0, End: length }[event.key];
    if (event.key === "Enter") pick();
    if (target === undefined || event.altKey || event.metaKey) return;
    event.preventDefault();
    if (!event.shiftKey) anchor = -1;
    else if (anchor < 0) anchor = at;
    point(target);
  }

  element.addEventListener("pointermove", (event) => point(bucketAt(event)));
  element.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    point(bucketAt(event));
    anchor = at;
    element.setPointerCapture(event.pointerId);
  });
  element.addEventListener("pointerup", () => anchor >= 0 && pick());
  for (const type of ["pointerleave", "pointercancel", "blur"]) element.addEventListener(type, clear);
  const observer = new ResizeObserver(draw);
  observer.observe(element);
  signal.addEventListener("abort", () => observer.disconnect());

  return {
    element,
    /** @param {ChartData | undefined} next */
    show(next) {
      data = next;
      draw();
    },
  };
}
