/** @import { Aggregate, Group, Params, ScoreFigures } from "../api/types.js" */
/** @import { Search } from "../search/range.js" */
import { get } from "../api/client.js";
import { allOf } from "../lib/query-text.js";
import { aggregateWithScores } from "../scores/aggregate.js";
import { NOTE } from "../scores/score.js";
import { bucketFor } from "../search/range.js";
import { messageOf } from "../ui/states.js";
import { LLM } from "./drill.js";
import { grouping } from "./grouping.js";

const MOST_BUCKETS = 40;
const MOST_SCORES = 6;
export const MOST_GROUPS = 50;
const MOST_COMPARED_GROUPS = 10_000;

/**
 * All that the overview shows of one period.
 * @typedef {object} Figures
 * @property {Search} search
 * @property {string} bucket
 * @property {Group} all
 * @property {Group | undefined} llm of the model calls alone
 * @property {Aggregate} overTime
 * @property {Aggregate} llmOverTime
 * @property {(ScoreFigures & { name: string })[]} scores the commonest
 * @property {string | undefined} scoresProblem why there are none, if asking for them failed
 * @property {Aggregate | undefined} scoresOverTime
 * @property {Aggregate | undefined} groups
 * @property {Aggregate | undefined} costs of as many groups as can be had
 */

/**
 * @param {Search} search @param {AbortSignal} signal @param {boolean} withCosts
 * @param {Figures} [beside] the period that this one is compared with, whose buckets it takes
 * @returns {Promise<Figures | undefined>} nothing if no span matches
 */
export async function fetchFigures(search, signal, withCosts, beside) {
  /** @param {Params} params */
  const aggregate = (params) => get("aggregate", { ...search, percentiles: "none", ...params }, signal);
  // The user's own query goes first and alone, so that a fault's position is within it.
  const overTime = await aggregate({ bucket: beside?.bucket ?? bucketFor(search, MOST_BUCKETS) });
  if (overTime.groups.length === 0) return undefined;
  const bucket = bucketName(overTime.bucket_ms ?? 0);
  const calls = { q: allOf(search.q ?? "", LLM), percentiles: undefined };
  const { by, order } = grouping();

  async function withScores() {
    // The other figures are worth showing without the scores.
    const { scores: inUse, scoresProblem } = await get("scores", search, signal).then(
      ({ scores }) => ({ scores, scoresProblem: undefined }),
      (error) => ({ scores: [], scoresProblem: messageOf(error) }),
    );
    const scores = inUse
      .filter(({ name }) => name.toLowerCase() !== NOTE && !name.includes(","))
      .sort((a, b) => b.count - a.count)
      .slice(0, MOST_SCORES);
    const names = scores.map(({ name }) => name);
    const [scoresOverTime, groups] = await Promise.all([
      names.length > 0 ? aggregateWithScores({ ...search, bucket, percentiles: "none" }, names, signal) : undefined,
      beside ? undefined : aggregateWithScores({ ...search, by, order, limit: MOST_GROUPS }, names, signal),
    ]);
    return { scores, scoresProblem, scoresOverTime, groups };
  }

  const [total, llm, llmOverTime, scored, costs] = await Promise.all([
    aggregate({}),
    aggregate(calls),
    aggregate({ ...calls, bucket }),
    withScores(),
    withCosts ? aggregate({ by, order: "cost", limit: MOST_COMPARED_GROUPS }) : undefined,
  ]);
  const [all] = total.groups;
  return all && { search, bucket, all, llm: llm.groups[0], overTime, llmOverTime, ...scored, costs };
}

/** Names the bucket that the server picked. It gives a month as 30 days. @param {number} ms */
function bucketName(ms) {
  const days = ms / 86_400_000;
  return days >= 30 ? `${Math.round(days / 30.4)}mo` : `${ms / 1000}s`;
}
