/** @import { Group } from "../api/types.js" */
/** @import { ListKind } from "./kinds.js" */
import { get } from "../api/client.js";
import { h } from "../lib/dom.js";
import { brief, columnCost, count } from "../lib/format.js";
import { allOf } from "../lib/query-text.js";
import { icon } from "../ui/icons.js";
import { errorBadge } from "../ui/labels.js";
import { nameCell, TOTALS } from "./cells.js";
import { userHref } from "./trail.js";

const HAS_USER = "user is not null";

/** The aggregate's order for each sort. @type {Record<string, string>} */
const ORDERS = { user: "key", "-spans": "spans", "-errors": "errors", "-total_tokens": "tokens", "-cost": "cost" };

/** @param {Group} group */
const userOf = (group) => group.values[0] ?? "";

/** The totals of each user's matching spans. @type {ListKind<Group>} */
export const USERS = {
  noun: "user",
  usualSort: "-cost",
  async fetch({ sort, cursor, ...params }, signal) {
    const offset = Number(cursor ?? 0);
    const q = allOf(params.q ?? "", HAS_USER);
    const order = ORDERS[String(sort)] ?? "cost";
    const { groups, total } = await get(
      "aggregate",
      { ...params, q, by: "user", order, offset, percentiles: "none" },
      signal,
    ).catch(
      // Asked alone, a query with a mistake gets the mistake's true place.
      (error) =>
        error.fault?.param === "q"
          ? get("aggregate", params, signal).then(() => Promise.reject(error))
          : Promise.reject(error),
    );
    const end = offset + groups.length;
    return { rows: groups, total, next_cursor: end < total ? String(end) : undefined };
  },
  keyFields: ["user"],
  keyOf: (group) => [userOf(group)],
  ofMatches: true,
  exported: (search) => ({ ...search, q: allOf(search.q ?? "", HAS_USER) }),
  columns: [
    {
      id: "name",
      title: "User",
      class: "name wide",
      sorts: ["user"],
      cell(group) {
        const mark = h("span", { class: "kind", "data-kind": "agent" }, icon("user"));
        return nameCell(userHref(userOf(group)), mark, brief(userOf(group)), errorBadge(group.totals.errors), []);
      },
    },
    {
      id: "calls",
      title: "LLM calls",
      class: "number",
      cell: ({ totals }) => h("span", "calls", count(totals.llm_calls)),
    },
    TOTALS.spans,
    TOTALS.errors,
    TOTALS.tokens,
    {
      id: "cost_per_call",
      title: "Cost per call",
      class: "number cost optional",
      cell: ({ totals }) =>
        columnCost(totals.cost !== undefined && totals.llm_calls ? totals.cost / totals.llm_calls : undefined),
    },
    TOTALS.cost,
  ],
};
