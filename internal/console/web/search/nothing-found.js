/** @import { Search } from "./range.js" */
import { get } from "../api/client.js";
import { currentRoute, hrefWith } from "../app/router.js";
import { welcome } from "../app/welcome.js";
import { h } from "../lib/dom.js";
import { counted, dateTime } from "../lib/format.js";
import { allOf } from "../lib/query-text.js";
import { notice } from "../ui/states.js";
import { instant, PRESETS, rangeLabel } from "./range.js";

/**
 * Explains an empty result: the matches lie outside the range, the query has none, or the project has no spans.
 * @param {string} noun @param {Search} search @param {AbortSignal} signal
 */
export async function nothingFound(noun, search, signal) {
  const { project, q, since, until, tz } = search;
  const threads = noun === "threads";
  /** @param {import("../api/types.js").Params} params */
  const newest = (params) => get("spans", { project, tz, limit: 1, ...params }, signal);

  const anyTime = await newest({ q });
  const [latest] = anyTime.spans;
  if (!latest && (!q || (await newest({})).total === 0)) return welcome(project);
  if (!latest) {
    const clear = h("a", { class: "button", href: hrefWith({ q: undefined }) }, "Clear the query");
    return notice(`No ${noun} match`, "No span of this project matches the query.", clear);
  }
  if (
    threads &&
    (!(since || until) || (await get("threads", { project, q, tz, limit: 1 }, signal)).threads.length === 0)
  ) {
    const attribute = (/** @type {string} */ name) => h("code", "", name);
    return notice("No threads", [
      "Traces form a thread when their spans share a ",
      attribute("session.id"),
      " or a ",
      attribute("gen_ai.conversation.id"),
      ".",
    ]);
  }
  if (noun === "users" && (await newest({ q: allOf(q ?? "", "user is not null") })).total === 0) {
    return notice("No users", [
      "A trace belongs to a user when one of its spans has a ",
      h("code", "", "user.id"),
      ".",
    ]);
  }

  const label = rangeLabel(currentRoute().params);
  const time = Date.parse(latest.start_time);
  const wider = threads ? undefined : ["7d", "30d"].find((age) => age !== since && (instant(age) ?? 0) < time);
  /** @param {string} age @param {string} variant */
  const offer = (age, variant) =>
    h(
      "a",
      { class: `button ${variant}`, href: hrefWith({ since: age, until: undefined }) },
      `Show ${PRESETS.get(age)?.toLowerCase()}`,
    );
  return notice(
    `No ${noun} ${during(label)}`,
    `At other times this project has ${counted(anyTime.total ?? 0, q ? "matching span" : "span")}. The newest is from ${dateTime(time, false)}.`,
    offer(wider ?? "all", "primary"),
    wider && offer("all", ""),
  );
}

/** @param {string} label of a range */
function during(label) {
  if (label === "Today" || label === "Yesterday") return label.toLowerCase();
  return label.startsWith("Last") ? `in the ${label.toLowerCase()}` : "in this time range";
}
