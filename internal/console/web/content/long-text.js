import { fill, h } from "../lib/dom.js";
import { bytes, count, head } from "../lib/format.js";
import { saveFile } from "../lib/save.js";
import { button } from "../ui/controls.js";

const STEP = 50_000;

/**
 * Text of any size. The page lays out only the start, and then one more piece for each click.
 * @param {string} text @param {number} [shownAtFirst]
 */
export function longText(text, shownAtFirst = 2000) {
  if (text.length <= shownAtFirst * 1.25) return h("div", "text", text);
  const shown = h("div", "text", head(text, shownAtFirst));
  const more = button("", showMore, "link");
  const save = () => saveFile("text.txt", new Blob([text], { type: "text/plain" }));
  const actions = h(
    "div",
    "actions",
    more,
    text.length > STEP && button(`Save all (${bytes(text.length)})`, save, "link"),
  );
  let end = head(text, shownAtFirst).length;
  const label = () => fill(more, `Show more (${count(text.length - end)} characters left)`);

  function showMore() {
    const piece = head(text.slice(end), STEP);
    shown.append(end < STEP ? piece : h("div", "", piece));
    end += piece.length;
    if (end >= text.length) actions.remove();
    label();
  }

  label();
  return h("div", "", shown, actions);
}
