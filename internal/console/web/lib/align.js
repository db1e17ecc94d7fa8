/** The largest table that is filled in. Longer lists are cut into pieces, and may then align less well. */
const MOST_CELLS = 4_000_000;

/**
 * Pairs up the items of two lists, in order, so that the pairs' likeness is greatest. An item with no
 * partner comes with undefined.
 * @template T
 * @param {T[]} left @param {T[]} right @param {(a: T, b: T) => number} likeness 0 for items that must not pair
 * @returns {[T | undefined, T | undefined][]}
 */
export function align(left, right, likeness) {
  const width = right.length + 1;
  if ((left.length + 1) * width > MOST_CELLS) {
    const [l, r] = [left.length >> 1, right.length >> 1];
    return align(left.slice(0, l), right.slice(0, r), likeness).concat(align(left.slice(l), right.slice(r), likeness));
  }
  // Each cell holds the best likeness of what remains of the two lists from there on.
  const cells = new Uint32Array((left.length + 1) * width);
  const best = (/** @type {number} */ l, /** @type {number} */ r) => cells[l * width + r] ?? 0;
  /** @param {number} l @param {number} r */
  const ifPaired = (l, r) => {
    const gain = likeness(/** @type {T} */ (left[l]), /** @type {T} */ (right[r]));
    return gain > 0 ? gain + best(l + 1, r + 1) : -1;
  };
  for (let l = left.length - 1; l >= 0; l--) {
    for (let r = right.length - 1; r >= 0; r--) {
      cells[l * width + r] = Math.max(ifPaired(l, r), best(l + 1, r), best(l, r + 1));
    }
  }

  /** @type {[T | undefined, T | undefined][]} */
  const pairs = [];
  for (let l = 0, r = 0; l < left.length || r < right.length; ) {
    if (l < left.length && r < right.length && ifPaired(l, r) === best(l, r)) pairs.push([left[l++], right[r++]]);
    else if (l < left.length && best(l + 1, r) === best(l, r)) pairs.push([left[l++], undefined]);
    else pairs.push([undefined, right[r++]]);
  }
  return pairs;
}

/**
 * Gathers neighbours that have the same key.
 * @template T, Key
 * @param {T[]} items @param {(item: T) => Key} keyOf
 */
export function runsOf(items, keyOf) {
  /** @type {{ key: Key, items: T[] }[]} */
  const runs = [];
  for (const item of items) {
    const key = keyOf(item);
    const last = runs.at(-1);
    if (last && last.key === key) last.items.push(item);
    else runs.push({ key, items: [item] });
  }
  return runs;
}
