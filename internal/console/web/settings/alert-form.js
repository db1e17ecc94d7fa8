/** @import { Alert, AlertPreview, Rule, Settings } from "./types.js" */
import { admin } from "../api/client.js";
import { fill, h } from "../lib/dom.js";
import { brief, count, counted, NONE } from "../lib/format.js";
import { plainFields } from "../search/fields.js";
import { button } from "../ui/controls.js";
import { showDialog } from "../ui/dialog.js";
import { field, form, InputError, offer, select, textInput } from "../ui/form.js";
import { metricOf, SCORE, USUAL_METRICS } from "./alert-metrics.js";

const MOST_PREVIEWED = 5;

/** Takes the noise of binary fractions off a product such as 7 × 0.01. @param {number} value */
const tidy = (value) => Number(value.toPrecision(12));

/**
 * Asks for a rule, and saves it.
 * @param {Settings} settings @param {Alert | undefined} existing @param {boolean} hasTopic whether the stack's SNS topic can receive it
 * @param {(saved: Alert) => void} onSaved
 */
export function editAlert({ path, project, exists }, existing, hasTopic, onSaved) {
  const storedMetric = existing?.metric ?? "cost";
  const chosen = storedMetric.startsWith(SCORE) ? SCORE : storedMetric;
  const storedBound = existing?.above ?? existing?.below ?? "";
  const name = textInput(existing?.name, { required: true });
  const query = textInput(existing?.query, { class: "mono", placeholder: "All spans" });
  const metric = select(
    [...new Set([...USUAL_METRICS, chosen])].map((value) => [value, metricOf(value).title]),
    chosen,
  );
  const score = textInput(chosen === SCORE ? storedMetric.slice(SCORE.length) : "");
  const way = select(
    [
      ["above", "above"],
      ["below", "below"],
    ],
    existing?.below === undefined ? "above" : "below",
  );
  const bound = textInput(
    typeof storedBound === "number" ? String(tidy(storedBound / metricOf(chosen).scale)) : storedBound,
    { required: true },
  );
  const period = textInput(existing?.window ?? "1h", { required: true });
  const by = textInput(existing?.by, { placeholder: "All together" });
  const webhook = textInput(existing?.webhook, { required: true, placeholder: "https://…" });
  const unit = h("span");
  const scoreField = field("Score's name", score);
  const preview = h("div", { class: "preview-result", role: "status" });

  function showMetric() {
    scoreField.hidden = metric.value !== SCORE;
    score.required = !scoreField.hidden;
    fill(unit, metricOf(metric.value).unit);
  }

  function readBound() {
    const text = bound.value.trim().replace(/^\$|%$/g, "");
    const { scale, unit: typedIn } = metricOf(metric.value);
    if (text !== "" && Number.isFinite(Number(text))) return tidy(Number(text) * scale);
    if (typedIn === "seconds") return text; // the server reads a duration such as 500ms
    throw new InputError("The bound must be a number, such as 2.5.");
  }

  /** @returns {Rule} */
  const read = () => ({
    name: name.value.trim(),
    query: query.value.trim() || undefined,
    metric: metric.value === SCORE ? SCORE + score.value.trim() : metric.value,
    by: by.value.trim() || undefined,
    window: period.value.trim(),
    [way.value]: readBound(),
    webhook: webhook.value.trim(),
    paused: existing?.paused,
  });

  async function showPreview() {
    const rule = read();
    fill(preview);
    fill(
      preview,
      previewOf(rule, await admin("POST", `${path}/alerts/preview`, { ...rule, name: undefined, webhook: undefined })),
    );
  }

  metric.addEventListener("change", showMetric);
  showMetric();
  const fields = [
    field("Name", name),
    field("Query", query),
    h("div", "field-row", field("Metric", metric), scoreField, field("Fires when", way), field("Bound", bound, unit)),
    h(
      "div",
      "field-row",
      field("Window", period, "Such as 15m, 1h or 7d."),
      field("For each", by, "A field, such as user."),
    ),
    exists && offer(by, plainFields(project)),
    field(
      "Webhook",
      webhook,
      `An address that takes JSON, such as Slack's incoming webhook${hasTopic ? '; or "sns", for the topic of this stack' : ""}.`,
    ),
    preview,
  ];
  showDialog(existing ? "Change the alert" : "New alert", (close) => {
    const save = async () => {
      const saved = await admin(
        existing ? "PUT" : "POST",
        `${path}/alerts${existing ? `/${existing.id}` : ""}`,
        read(),
      );
      close();
      onSaved(saved);
    };
    return form(fields, "Save the alert", save, (run) => exists && button("Preview", () => run(showPreview)));
  });
}

/** @param {Rule} rule @param {AlertPreview} preview */
function previewOf(rule, { groups, total, crossing }) {
  const { format } = metricOf(rule.metric);
  const verdict = rule.by
    ? `It would fire now for ${count(crossing)} of ${counted(total, "group")}.`
    : `It would ${crossing ? "" : "not "}fire now.`;
  const lines = groups
    .slice(0, MOST_PREVIEWED)
    .map(({ group, value, crosses }) =>
      h(
        "div",
        crosses ? "title-row danger" : "title-row muted",
        h("span", "clip", brief(group ?? "Now")),
        h("span", "spacer"),
        value === null ? NONE : format(value),
      ),
    );
  return [h("b", "", verdict), ...lines];
}
