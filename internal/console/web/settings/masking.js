/** @import { MaskedSpans, Masking, Pattern, Preset, Settings } from "./types.js" */
import { admin } from "../api/client.js";
import { href } from "../app/router.js";
import { markedTexts } from "../compare/text-diff.js";
import { fill, h } from "../lib/dom.js";
import { count, counted } from "../lib/format.js";
import { button, iconButton } from "../ui/controls.js";
import { checkbox, field, form, textInput } from "../ui/form.js";
import { nameOf } from "../ui/labels.js";
import { remote } from "../ui/remote.js";
import { noteProject, section } from "./parts.js";

/** @param {Settings} settings */
export function maskingTab(settings) {
  const editor = remote(
    "the masking rules",
    /** @returns {Promise<[{ data: Preset[] }, { masking: Masking }]>} */
    (signal) =>
      Promise.all([
        admin("GET", "masking/presets", undefined, signal),
        settings.exists ? admin("GET", `${settings.path}/masking`, undefined, signal) : { masking: { patterns: [] } },
      ]),
    ([presets, { masking }]) => maskingForm(settings, presets.data, masking),
  );
  return section(
    "Masking",
    "Text that a rule finds is replaced before a span is stored. Spans that are stored already stay as they are.",
    undefined,
    editor.element,
  );
}

/** The rows in which patterns are typed. @param {Pattern[]} stored */
function patternRows(stored) {
  /** @type {Map<HTMLElement, () => Pattern>} */
  const rows = new Map();
  const more = button("Add a pattern", () => add({ regex: "" }).focus(), "small");
  const element = h("fieldset", "", h("legend", "", "Patterns"), more);

  /** @param {Pattern} pattern */
  function add(pattern) {
    const regex = textInput(pattern.regex, { class: "mono", placeholder: String.raw`\b\d{3}-\d{2}-\d{4}\b` });
    const replacement = textInput(pattern.replacement ?? "[MASKED]");
    const where = textInput(pattern.field, { placeholder: "The whole span" });
    const remove = iconButton("trash", "Remove this pattern", () => {
      rows.delete(row);
      row.remove();
      more.focus();
    });
    /** @type {HTMLElement} */
    const row = h(
      "div",
      "field-row pattern",
      field("Regular expression (RE2)", regex),
      field("Replacement", replacement),
      field("Field", where),
      remove,
    );
    rows.set(row, () => ({
      regex: regex.value,
      replacement: replacement.value,
      field: where.value.trim() || undefined,
    }));
    more.before(row);
    return regex;
  }

  stored.forEach(add);
  return { element, read: () => [...rows.values()].map((read) => read()).filter((pattern) => pattern.regex) };
}

/** @param {Settings} settings @param {Preset[]} presets @param {Masking} stored */
function maskingForm(settings, presets, stored) {
  const ticks = presets.map(({ name, example, masked }) => ({
    name,
    ...checkbox(
      [h("b", "", name), h("span", "muted", `: ${example} → ${masked}`)],
      stored.presets?.includes(name) ?? false,
    ),
  }));
  const patterns = patternRows(stored.patterns);
  const usageOnly = checkbox(
    "Store no content at all: only times, models, tokens, cost and labels",
    stored.usageOnly ?? false,
  );
  const hasRules = Boolean(stored.presets?.length || stored.patterns.length || stored.usageOnly);
  const paused = checkbox("Keep these rules, but do not apply them", hasRules && stored.enabled === false);
  const sample = h("textarea", { rows: 2 });
  const preview = h("div", { class: "messages preview-result", role: "status" });

  /** @returns {Masking} */
  const read = () => ({
    enabled: !paused.input.checked,
    presets: ticks.filter(({ input }) => input.checked).map(({ name }) => name),
    patterns: patterns.read(),
    usageOnly: usageOnly.input.checked,
  });

  async function showPreview() {
    const text = sample.value || undefined;
    fill(preview);
    const answer = await admin("POST", `${settings.path}/masking/preview`, {
      masking: { ...read(), enabled: true },
      text,
    });
    if (!text) fill(preview, maskedSpans(answer));
    else
      fill(
        preview,
        answer.changed ? beforeAndAfter(text, answer.text) : h("p", "", "These rules leave the text as it is."),
      );
    preview.scrollIntoView({ block: "nearest" });
  }

  async function save() {
    await admin("PUT", `${settings.path}/masking`, { masking: read() });
    noteProject(settings);
    return paused.input.checked
      ? "Saved, and not applied."
      : "Saved. The rules apply to spans that are written from now on.";
  }

  const fields = [
    h(
      "fieldset",
      "",
      h("legend", "", "Presets"),
      ticks.map(({ element }) => element),
    ),
    patterns.element,
    h("fieldset", "", h("legend", "", "Options"), usageOnly.element, paused.element),
    field("Text to preview", sample, "Leave it empty to preview the project's newest spans. A preview stores nothing."),
  ];
  return [form(fields, "Save", save, (run) => button("Preview", () => run(showPreview))), preview];
}

/** @param {string} before @param {string} after */
const beforeAndAfter = (before, after) =>
  h(
    "div",
    "side-by-side",
    markedTexts(before, after, before.endsWith("…") && after.endsWith("…")).map((text) => h("div", "payload", text)),
  );

/** @param {MaskedSpans} answer */
function maskedSpans({ checked, changed, spans }) {
  const examples = spans.flatMap(({ trace_id: id, span_id: span, name, field: where, before, after }) => [
    h(
      "div",
      "named",
      h("a", { class: "clip", href: href("trace", { id, span }) }, nameOf(name)),
      h("code", "muted clip", where),
    ),
    beforeAndAfter(before, after),
  ]);
  return [
    h("p", "", `These rules would change ${count(changed)} of the newest ${counted(checked, "span")}.`),
    ...examples,
  ];
}
