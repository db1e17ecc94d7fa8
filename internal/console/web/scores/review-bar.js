/** @import { Score, Trace } from "../api/types.js" */
/** @import { Context } from "../app/router.js" */
/** @import { SpanCache } from "../trace/span-cache.js" */
import { bindKeys, fill, h } from "../lib/dom.js";
import { brief } from "../lib/format.js";
import { readStored, writeStored } from "../lib/stored.js";
import { cameFromSpans } from "../lists/trail.js";
import { button, setPressed } from "../ui/controls.js";
import { outcome } from "../ui/form.js";
import { icon } from "../ui/icons.js";
import { addScore, author, changeScore, NOTE, QUALITY, verdict } from "./score.js";
import { editNote, editScore } from "./score-dialogs.js";

const MOST_CHIPS = 6;
const goesOn = () => readStored("go-on") !== "";

/**
 * Scores a trace or its selected span: good or bad with one key, a note, or any named score.
 * @param {Context} context @param {Trace} answer @param {SpanCache} spans
 * @param {{ selected: () => string, next: () => Promise<boolean> }} page `next` opens the next result, if there is one
 */
export function reviewBar({ project, signal }, { trace, spans: rows }, spans, page) {
  // A trace's score waits for its root, which may be in another system for good. Its top span then stands in.
  const hasRoot = !rows.find((row) => row.span_id === trace.root_span_id)?.parent_id;
  let ofTrace = !cameFromSpans();
  const result = outcome();
  const chips = h("div", "badges chips");

  /** @param {string} name @param {string} title @param {string} key @param {() => unknown} action */
  const control = (name, title, key, action) => {
    const element = button([icon(name), h("span", "wide-only", title)], action, `small ${name}`);
    return Object.assign(element, { title: `${title} (${key})`, ariaLabel: title, ariaKeyShortcuts: key });
  };
  const good = control("good", "Good", "g", () => judge(true, good.ariaPressed === "true"));
  const bad = control("bad", "Bad", "b", () => judge(false, bad.ariaPressed === "true"));
  const wholeTrace = button("Trace", () => aimAt(true), "small");
  const oneSpan = button("Span", () => aimAt(false), "small");
  const goOn = button("Auto-advance", toggleGoOn, "small");
  goOn.title = "After Good or Bad, open the next result";

  const subject = () => ({
    project,
    traceID: trace.trace_id,
    spanID: ofTrace ? trace.root_span_id : page.selected(),
    ofTrace: ofTrace && hasRoot,
  });

  /** @param {ReturnType<typeof subject>} of */
  const scoresOf = async (of) =>
    (await spans.get(of.spanID)).span.scores.filter((score) => Boolean(score.of_trace) === of.ofTrace);

  /** @param {Score[]} scores @param {string} name */
  const own = (scores, name) => scores.find((score) => score.name === name && score.author === author());

  /** The actions that are not done yet. It tells whether the last succeeded. @type {Promise<boolean> | undefined} */
  let queue;

  /** Keys come faster than answers, and none may be lost. @param {() => unknown} action */
  async function inTurn(action) {
    const turn = Promise.resolve(queue).then(() => result.run(action));
    queue = turn;
    await turn;
    if (queue === turn) queue = undefined;
  }

  /** @param {boolean} isGood @param {boolean} [takeBack] */
  function judge(isGood, takeBack) {
    const judged = subject();
    return inTurn(async () => {
      const earlier = own(await scoresOf(judged).catch(() => []), QUALITY);
      if (takeBack && earlier) await changeScore("DELETE", judged, earlier);
      else await addScore(judged, { name: QUALITY, value: isGood, reason: earlier?.reason });
      spans.changed(judged.spanID);
      const stays = takeBack || !goesOn() || signal.aborted;
      return stays || (await page.next()) ? undefined : "That was the last result.";
    });
  }

  function note() {
    const noted = subject();
    return inTurn(async () => editNote(noted, own(await scoresOf(noted), NOTE), () => spans.changed(noted.spanID)));
  }

  /** @param {Score} [existing] */
  function edit(existing) {
    const scored = subject();
    editScore(scored, existing, () => spans.changed(scored.spanID));
  }

  /** @param {boolean} whole */
  function aimAt(whole) {
    ofTrace = whole;
    show();
  }

  function toggleGoOn() {
    writeStored("go-on", goesOn() ? "" : "yes");
    show();
  }

  /** @param {Score} score */
  function chip(score) {
    const props = {
      type: "button",
      class: "badge score",
      title: "Change or remove this score",
      onclick: () => edit(score),
    };
    return h("button", props, brief(score.name, 24), h("b", "clip", brief(verdict(score), 60)));
  }

  let drawn = "";

  async function show() {
    setPressed(wholeTrace, ofTrace);
    setPressed(oneSpan, !ofTrace);
    setPressed(goOn, goesOn());
    const shown = subject();
    // A span that cannot be read has no chips, and scoring it reports the failure.
    const scores = await scoresOf(shown).catch(() => []);
    if (JSON.stringify(shown) !== JSON.stringify(subject()) || drawn === JSON.stringify(scores)) return;
    drawn = JSON.stringify(scores);
    setPressed(good, own(scores, QUALITY)?.value === 1);
    setPressed(bad, own(scores, QUALITY)?.value === 0);
    fill(chips, scores.slice(0, MOST_CHIPS).map(chip));
  }

  spans.onChange(show);
  bindKeys({ g: () => judge(true), b: () => judge(false), n: note, s: () => edit() }, signal);
  const element = h(
    "div",
    { class: "review-bar", role: "group", "aria-label": "Scoring" },
    h("div", { class: "segmented", role: "group", "aria-label": "What to score" }, wholeTrace, oneSpan),
    good,
    bad,
    control("edit", "Note", "n", note),
    control("plus", "Score", "s", () => edit()),
    chips,
    result.element,
    h("span", "spacer"),
    goOn,
  );
  return {
    element,
    show,
    /** Waits for the scores under way, and tells whether they were stored. */
    saved: async () => (await queue) ?? true,
  };
}
