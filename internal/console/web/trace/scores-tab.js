/** @import { Score } from "../api/types.js" */
import { longText } from "../content/long-text.js";
import { h } from "../lib/dom.js";
import { brief, dateTime } from "../lib/format.js";
import { verdict } from "../scores/score.js";
import { iconButton, inBatches } from "../ui/controls.js";
import { notice } from "../ui/states.js";

/** @param {Score[]} scores @param {(score: Score) => void} [onEdit] absent where the key may not write */
export function scoresTab(scores, onEdit) {
  if (scores.length === 0)
    return notice("No scores", "Feedback and evaluations that are sent for this span appear here.");
  return inBatches(scores, 100, (score) => {
    const origin = [score.of_trace && "Of the whole trace", score.source, score.author, dateTime(score.updated_at)];
    return h(
      "div",
      "score-card",
      h(
        "div",
        "title-row",
        h("b", "clip", brief(score.name)),
        h("span", "spacer"),
        h("span", "verdict", brief(verdict(score), 2000)),
        onEdit && iconButton("edit", `Change the score ${brief(score.name)}`, () => onEdit(score)),
      ),
      score.reason && longText(score.reason),
      h("div", "muted", brief(origin.filter(Boolean).join(" · "))),
    );
  });
}
