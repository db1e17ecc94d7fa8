import { align, runsOf } from "../lib/align.js";
import { h } from "../lib/dom.js";
import { count, head } from "../lib/format.js";
import { button } from "../ui/controls.js";

/** Above this many words on a side, only the common start and end are told apart. */
const MOST_ALIGNED = 1900;
/** How much of a long stretch shows at each of its ends. */
const CONTEXT = 300;
const STEP = 20_000;

const segmenter = new Intl.Segmenter(undefined, { granularity: "word" });

/** Words, each with the space after it. Scripts with no spaces get the browser's word breaks. @param {string} text */
function wordsOf(text) {
  const pieces = text.match(/[\p{L}\p{M}\p{N}_]+\s*|\S\s*|\s+/gu) ?? [];
  const isUnspaced = (/** @type {string} */ piece) =>
    piece.length < 1000 && /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}]/u.test(piece);
  return pieces.flatMap((piece) =>
    isUnspaced(piece) ? Array.from(segmenter.segment(piece), ({ segment }) => segment) : piece,
  );
}

/** @typedef {{ text: string, same: boolean }} Stretch */

/** Cuts two texts into the stretches that they share and those that they do not. @param {string} a @param {string} b @param {boolean} areCut @returns {Stretch[][]} */
function stretches(a, b, areCut) {
  const [left, right] = [wordsOf(a), wordsOf(b)];
  const shorter = Math.min(left.length, right.length);
  let [start, end] = [0, 0];
  while (start < shorter && left[start] === right[start]) start++;
  while (start + end < shorter && left.at(-1 - end) === right.at(-1 - end)) end++;
  const [x, y] = [left.slice(start, left.length - end), right.slice(start, right.length - end)];
  const [xs, ys] = [x, y].map((words) => words.map((text) => ({ text, word: text.trim(), same: false })));
  if (xs && ys && Math.max(x.length, y.length) <= MOST_ALIGNED) {
    for (const [p, q] of align(xs, ys, (p, q) => Number(p.word === q.word))) {
      if (p && q) p.same = q.same = true;
    }
    // Texts that were cut at different words do not differ for that.
    for (const words of areCut && xs.some(({ same }) => same) ? [xs, ys] : []) {
      for (const word of words.slice(words.findLastIndex(({ same }) => same) + 1)) word.same = true;
    }
  }
  const [before, after] = [left.slice(0, start), left.slice(left.length - end)].map((words) => ({
    text: words.join(""),
    same: true,
  }));
  return [xs, ys].map((middle = []) =>
    runsOf(/** @type {Stretch[]} */ ([before, ...middle, after]), (word) => word.same)
      .map(({ key, items }) => ({ same: key, text: items.map((word) => word.text).join("") }))
      .filter(({ text }) => text),
  );
}

/** Shows the ends of a long stretch, and its middle a piece at a time. @param {string} text @param {number} shown at each end @returns {(string | HTMLElement)[]} */
function abridged(text, shown) {
  if (text.length < 3 * shown) return [text];
  const first = head(text, shown);
  const last = text.slice(head(text, text.length - shown).length);
  const middle = text.slice(first.length, text.length - last.length);
  const more = button(
    `… ${count(middle.length)} more characters …`,
    () => more.replaceWith(...abridged(middle, STEP)),
    "link",
  );
  return [first, more, last];
}

/** Two texts, with what only the first has marked as removed and what only the second has as added. @param {string} a @param {string} b @param {boolean} [areCut] whether both are excerpts that end midway */
export function markedTexts(a, b, areCut = false) {
  return stretches(a, b, areCut).map((side, at) =>
    h(
      "div",
      "text",
      side.map(({ text, same }) =>
        same ? h("span", "", abridged(text, CONTEXT)) : h(at === 0 ? "del" : "ins", "", abridged(text, 3 * CONTEXT)),
      ),
    ),
  );
}
