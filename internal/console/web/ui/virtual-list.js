import { h } from "../lib/dom.js";

const OVERSCAN = 8;

/** A scrolling list of rows of one height, of which only those in sight exist. */
export class VirtualList {
  #canvas = h("div", { class: "virtual-canvas", role: "presentation" });
  /** @type {Map<number, HTMLElement>} */
  #drawn = new Map();
  #length = 0;
  #viewport;
  #rowHeight;
  #render;

  /**
   * @param {HTMLElement} viewport @param {number} rowHeight
   * @param {(index: number) => HTMLElement} render @param {AbortSignal} signal
   */
  constructor(viewport, rowHeight, render, signal) {
    this.#viewport = viewport;
    this.#rowHeight = rowHeight;
    this.#render = render;
    viewport.style.setProperty("--row", `${rowHeight}px`);
    viewport.append(this.#canvas);
    viewport.addEventListener("scroll", () => this.#draw(), { passive: true });
    const observer = new ResizeObserver(() => this.#draw());
    observer.observe(viewport);
    signal.addEventListener("abort", () => observer.disconnect());
  }

  /** Draws every row anew. @param {number} length */
  reset(length) {
    this.#length = length;
    this.#canvas.style.height = `${length * this.#rowHeight}px`;
    this.#canvas.replaceChildren();
    this.#drawn.clear();
    this.#draw();
  }

  /** The number of rows in sight. */
  get pageSize() {
    return Math.max(1, Math.floor(this.#viewport.clientHeight / this.#rowHeight));
  }

  /** Scrolls a row into sight: just so if it is near, else to the middle. @param {number} index */
  reveal(index) {
    const { scrollTop, clientHeight } = this.#viewport;
    const top = index * this.#rowHeight;
    const nearest = Math.min(top, Math.max(scrollTop, top + this.#rowHeight - clientHeight));
    this.#viewport.scrollTop = Math.abs(nearest - scrollTop) > 2 * this.#rowHeight ? top - clientHeight / 2 : nearest;
    this.#draw();
  }

  #draw() {
    const top = Math.floor(this.#viewport.scrollTop / this.#rowHeight);
    const first = Math.max(0, top - OVERSCAN);
    const end = Math.min(this.#length, top + this.pageSize + OVERSCAN);
    for (const [index, row] of this.#drawn) {
      if (index >= first && index < end) continue;
      row.remove();
      this.#drawn.delete(index);
    }
    // Rows stay in reading order in the document, for screen readers.
    for (let index = end - 1; index >= first; index--) {
      if (this.#drawn.has(index)) continue;
      const row = this.#render(index);
      row.style.top = `${index * this.#rowHeight}px`;
      this.#canvas.insertBefore(row, this.#drawn.get(index + 1) ?? null);
      this.#drawn.set(index, row);
    }
  }
}
