/** @import { Suggestion } from "./completion.js" */
/** @import { Search } from "./range.js" */
import { Latest } from "../api/client.js";
import { fill, h, setProps, uniqueID } from "../lib/dom.js";
import { placeOf, suggest } from "./completion.js";

const TYPING_PAUSE_MS = 120;

/**
 * Makes an input a combobox that completes queries.
 * @param {HTMLInputElement} input @param {() => Search} search
 */
export function suggestions(input, search) {
  const list = h("div", {
    class: "suggestions",
    role: "listbox",
    id: uniqueID(),
    "aria-label": "Completions",
    hidden: true,
  });
  setProps(input, { role: "combobox", "aria-autocomplete": "list", "aria-controls": list.id, "aria-expanded": false });
  const requests = new Latest();
  /** @type {Suggestion[]} */
  let items = [];
  let active = -1;

  const place = () => placeOf(input.value, input.selectionStart ?? input.value.length);

  /** @param {Suggestion[]} next @param {number} index */
  function draw(next, index) {
    [items, active] = [next, index];
    const options = items.map((item, at) => {
      const props = {
        role: "option",
        id: `${list.id}-${at}`,
        "aria-selected": at === active,
        onclick: () => accept(item),
      };
      return h("div", props, h("code", "clip", item.text), h("span", "muted clip", item.hint));
    });
    fill(list, options).hidden = items.length === 0;
    setProps(input, { "aria-expanded": items.length > 0, "aria-activedescendant": options[active]?.id });
  }

  function close() {
    requests.abort();
    draw([], -1);
  }

  async function open() {
    const signal = requests.next();
    const here = place();
    if (here.wants === "value") {
      draw([], -1);
      await new Promise((resolve) => setTimeout(resolve, TYPING_PAUSE_MS));
    }
    // Completion is a help, not a result: where it fails, the query still runs and tells why.
    const found = await suggest(here, search(), signal).catch(() => []);
    if (!signal.aborted) draw(found.length === 1 && found[0]?.text === here.typed ? [] : found, -1);
  }

  /** @param {Suggestion} item */
  function accept({ text }) {
    const { start, end } = place();
    const before = /[=<>,)]/.test(input.value[start - 1] ?? "") ? " " : "";
    const after = /[.(]$/.test(text) ? "" : " ";
    input.setRangeText(before + text + after, start, input.value[end] === after ? end + 1 : end, "end");
    input.dispatchEvent(new Event("input"));
  }

  /** @param {KeyboardEvent} event @returns {boolean} whether the key was used */
  function onKey({ key, shiftKey }) {
    const step = { ArrowDown: 1, ArrowUp: -1 }[key];
    const completesWord =
      key === "Tab" && !shiftKey && (active >= 0 || (place().typed && items[0]?.text !== place().typed));
    const chosen = completesWord ? items[Math.max(active, 0)] : key === "Enter" && items[active];
    if (chosen) accept(chosen);
    else if (step && items.length)
      draw(items, active < 0 && step < 0 ? items.length - 1 : (active + step + items.length) % items.length);
    else if (step) open();
    else if (key === "Escape" && items.length) close();
    else if (key === "Escape") input.blur();
    else return false;
    return true;
  }

  input.addEventListener("keydown", (event) => !event.isComposing && onKey(event) && event.preventDefault());
  input.addEventListener("input", open);
  input.addEventListener("click", open);
  input.addEventListener("blur", close);
  list.addEventListener("mousedown", (event) => event.preventDefault());
  return { list, open, close };
}
