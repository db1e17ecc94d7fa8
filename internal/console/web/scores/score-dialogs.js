/** @import { Score } from "../api/types.js" */
/** @import { Subject } from "./score.js" */
import { get } from "../api/client.js";
import { h } from "../lib/dom.js";
import { readStored, writeStored } from "../lib/stored.js";
import { button } from "../ui/controls.js";
import { showDialog } from "../ui/dialog.js";
import { field, form, InputError, offer, textInput } from "../ui/form.js";
import { addScore, changeScore, NOTE, verdict } from "./score.js";

const TRUTHS = new Map([
  ["true", true],
  ["false", false],
  ["good", true],
  ["bad", false],
]);

/** Reads what was typed as a number, a truth or a label. @param {string} text @param {boolean} takesGoodAndBad */
function readValue(text, takesGoodAndBad) {
  if (text === "") throw new InputError("Give a number or a label.");
  if (/^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(text)) return { value: Number(text) };
  if (/^[-+]?\d+,\d+$/.test(text)) throw new InputError("Write a number with a point and no comma, as in 0.5.");
  const truth = takesGoodAndBad || /^(true|false)$/i.test(text) ? TRUTHS.get(text.toLowerCase()) : undefined;
  return truth === undefined ? { label: text } : { value: truth };
}

/** A field of several lines, in which Enter saves and Shift+Enter breaks the line. @param {string} text @param {boolean} required */
function textArea(text, required) {
  const area = h("textarea", { rows: 3, required }, text);
  area.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || event.shiftKey || event.isComposing) return;
    event.preventDefault();
    area.form?.requestSubmit();
  });
  return area;
}

/**
 * @param {string} title @param {HTMLElement[]} fields @param {() => Promise<void>} save
 * @param {Subject} subject @param {Score | undefined} existing @param {() => void} onChange
 */
function editor(title, fields, save, subject, existing, onChange) {
  showDialog(title, (close) => {
    const done = () => {
      close();
      onChange();
    };
    return form(
      fields,
      "Save",
      () => save().then(done),
      (run) =>
        existing && button("Remove", () => run(() => changeScore("DELETE", subject, existing).then(done)), "danger"),
    );
  });
}

/** @param {Subject} subject */
const nounOf = (subject) => (subject.ofTrace ? "trace" : "span");

/** Writes, changes or removes a note. @param {Subject} subject @param {Score | undefined} existing @param {() => void} onChange */
export function editNote(subject, existing, onChange) {
  const text = textArea(existing?.label ?? "", true);
  const save = () =>
    existing
      ? changeScore("PATCH", subject, existing, { label: text.value })
      : addScore(subject, { name: NOTE, type: "text", label: text.value });
  const fields = [field("Note", text, "Enter saves it. Shift+Enter starts a new line.")];
  editor(`Note on this ${nounOf(subject)}`, fields, save, subject, existing, onChange);
}

/** Gives, changes or removes any score. @param {Subject} subject @param {Score | undefined} existing @param {() => void} onChange */
export function editScore(subject, existing, onChange) {
  if (existing?.name === NOTE && existing.value === undefined) return editNote(subject, existing, onChange);
  const shown = existing
    ? verdict({ ...existing, label: existing.value === undefined ? existing.label : undefined })
    : "";
  const value = textInput(shown, { required: true });
  const reason = textArea(existing?.reason ?? "", false);
  const shared = [field("Value", value, "A number, true or false, or a label."), field("Reason", reason)];
  const typed = () => readValue(value.value.trim(), existing?.type === "boolean");
  if (existing) {
    const save = async () => {
      const verdictChanges = value.value === shown ? {} : { value: null, label: null, ...typed() };
      await changeScore("PATCH", subject, existing, { ...verdictChanges, reason: reason.value || null });
    };
    return editor(`Change the score ${existing.name}`, shared, save, subject, existing, onChange);
  }

  const name = textInput(readStored("score-name"), { required: true });
  const by = textInput(readStored("author"), { placeholder: "console" });
  const inUse = get("scores", { project: subject.project, since: "30d" }).then(({ scores }) =>
    scores.map((one) => one.name),
  );
  const save = async () => {
    writeStored("score-name", name.value.trim());
    writeStored("author", by.value.trim());
    await addScore(subject, { name: name.value.trim(), ...typed(), reason: reason.value || undefined });
  };
  const fields = [
    field("Name", name),
    offer(name, inUse),
    ...shared,
    field("Your name", by, "Kept in this browser for all the scores that you give."),
  ];
  editor(`Score this ${nounOf(subject)}`, fields, save, subject, undefined, onChange);
  name.select();
}
