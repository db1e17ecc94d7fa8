import { clamp, h, setProps } from "../lib/dom.js";
import { readStored, writeStored } from "../lib/stored.js";

const LEAST = 25;
const MOST = 75;

/** The handle between two panes. It sets `--split`, the left pane's share, on their parent. @param {HTMLElement} parent */
export function splitter(parent) {
  const handle = h("div", {
    class: "splitter",
    role: "separator",
    tabindex: 0,
    "aria-label": "Width of the waterfall",
    "aria-orientation": "vertical",
    "aria-valuemin": LEAST,
    "aria-valuemax": MOST,
    onkeydown: ({ key }) => resize(share + ({ ArrowLeft: -2, ArrowRight: 2 }[key] ?? 0)),
  });
  let share = 0;

  /** @param {number} percent */
  function resize(percent) {
    share = clamp(percent, LEAST, MOST);
    parent.style.setProperty("--split", `${share}%`);
    setProps(handle, { "aria-valuenow": Math.round(share) });
    writeStored("split", String(share));
  }

  handle.addEventListener("pointerdown", (event) => {
    event.preventDefault();
    handle.setPointerCapture(event.pointerId);
  });
  handle.addEventListener("pointermove", (event) => {
    const { left, width } = parent.getBoundingClientRect();
    if (handle.hasPointerCapture(event.pointerId)) resize(((event.clientX - left) / width) * 100);
  });
  resize(Number(readStored("split")) || 50);
  return handle;
}
