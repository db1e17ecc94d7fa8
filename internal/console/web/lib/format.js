/** @import { Count, ScoreFigures } from "../api/types.js" */

const whole = new Intl.NumberFormat("en-US");
const short = new Intl.NumberFormat("en-US", { notation: "compact", maximumSignificantDigits: 3 });
const threeDigits = new Intl.NumberFormat("en-US", { maximumSignificantDigits: 3 });
const cents = new Intl.NumberFormat("en-US", { minimumFractionDigits: 2, maximumFractionDigits: 2 });

/** @param {Intl.DateTimeFormatOptions} options */
const dates = (options) => new Intl.DateTimeFormat("en-US", { hourCycle: "h23", ...options });
const day = dates({ month: "short", day: "numeric" });
const dayAndYear = dates({ year: "numeric", month: "short", day: "numeric" });
const monthAndYear = dates({ year: "numeric", month: "short" });
const minute = dates({ hour: "2-digit", minute: "2-digit" });
const second = dates({ hour: "2-digit", minute: "2-digit", second: "2-digit" });

/** What stands for a value that is not known. */
export const NONE = "–";

/** Every digit of an integer. @param {Count | undefined} value */
export const count = (value) => (value === undefined ? NONE : whole.format(BigInt(value)));

/** @param {Count} value @param {string} noun */
export const counted = (value, noun) => `${count(value)} ${noun}${value === 1 ? "" : "s"}`;

/** @param {Count | undefined} value */
export const compact = (value) => (value === undefined ? NONE : short.format(Number(value)));

/** @param {number} part @param {number} total */
export const percent = (part, total) => `${threeDigits.format(total ? (100 * part) / total : 0)}%`;

/** @param {number | string} value a score's number or label */
export const scoreValue = (value) => (typeof value === "number" ? short.format(value) : value);

/** A score's mean, or else its labels, the commonest first. @param {ScoreFigures | undefined} figures */
export function scoreFigure(figures) {
  if (figures?.mean !== undefined) return scoreValue(figures.mean);
  const labels = Object.entries(figures?.labels ?? {}).sort(([, a], [, b]) => b - a);
  return labels.map(([label, times]) => (times > 1 ? `${label} ×${count(times)}` : label)).join(", ") || undefined;
}

/** @param {number} size */
export function bytes(size) {
  if (size < 1000) return `${size} B`;
  return size < 999_500 ? `${threeDigits.format(size / 1e3)} kB` : `${threeDigits.format(size / 1e6)} MB`;
}

/** @param {number | undefined} dollars */
export function cost(dollars) {
  if (dollars === undefined) return NONE;
  const digits = threeDigits.format(dollars);
  return `$${dollars >= 1 || /^\d(\.\d)?$/.test(digits) ? cents.format(dollars) : digits}`;
}

/** A cost with a fixed number of decimals, which line up in a column. @param {number | undefined} dollars */
export function columnCost(dollars) {
  if (dollars === undefined) return NONE;
  if (dollars > 0 && dollars < 0.00001) return "<$0.00001";
  return dollars < 10 ? `$${dollars.toFixed(5)}` : cost(dollars);
}

/** @param {number | undefined} ms */
export function duration(ms) {
  if (ms === undefined) return NONE;
  if (ms === 0) return "0 ms";
  if (ms < 0.9995) return `${threeDigits.format(ms * 1000)} µs`;
  if (ms < 999.5) return `${threeDigits.format(ms)} ms`;
  if (ms < 59_950) return `${threeDigits.format(ms / 1000)} s`;
  if (ms < 3_599_500) return twoUnits(ms / 1000, 60, "m", "s");
  return ms < 86_370_000 ? twoUnits(ms / 60_000, 60, "h", "m") : twoUnits(ms / 3_600_000, 24, "d", "h");
}

/** @param {number} amount of the small unit @param {number} per @param {string} large @param {string} small */
function twoUnits(amount, per, large, small) {
  const rounded = Math.round(amount);
  const rest = rounded % per;
  return `${Math.floor(rounded / per)}${large}${rest ? ` ${rest}${small}` : ""}`;
}

/** A local date, with its year unless that is this one. @param {string | number} time */
export function date(time) {
  const value = new Date(time);
  return (value.getFullYear() === new Date().getFullYear() ? day : dayAndYear).format(value);
}

/** @param {number} time */
export const month = (time) => monthAndYear.format(time);

/** @param {string | number} time @param {boolean} [seconds] */
export const clock = (time, seconds = true) => (seconds ? second : minute).format(new Date(time));

/** @param {string | number} time @param {boolean} [seconds] */
export const dateTime = (time, seconds = true) => `${date(time)}, ${clock(time, seconds)}`;

/** The milliseconds between two of the API's times, with their nanoseconds. @param {string} from @param {string} to */
export function millisecondsBetween(from, to) {
  /** @param {string} time */
  const belowMillisecond = (time) => Number(`0.${/\.\d{3}(\d+)/.exec(time)?.[1] ?? 0}`);
  return Date.parse(to) - Date.parse(from) + (belowMillisecond(to) - belowMillisecond(from));
}

/** Cuts text without splitting a surrogate pair. @param {string} text @param {number} length */
export function head(text, length) {
  const last = text.charCodeAt(length - 1);
  return text.slice(0, last >= 0xd800 && last <= 0xdbff ? length + 1 : length);
}

/** @param {string} text @param {number} [length] */
export const brief = (text, length = 300) => (text.length > length ? `${head(text, length)}…` : text);
