/** @import { DryRun, Settings } from "./types.js" */
import { admin } from "../api/client.js";
import { go, href } from "../app/router.js";
import { fill, h } from "../lib/dom.js";
import { counted } from "../lib/format.js";
import { button } from "../ui/controls.js";
import { confirmDanger } from "../ui/dialog.js";
import { field, form, InputError, outcome, select, textInput } from "../ui/form.js";
import { notice } from "../ui/states.js";
import { section, spansAndTraces } from "./parts.js";

/** @param {Settings} settings */
export function deletionTab(settings) {
  if (!settings.exists) return notice("Nothing to delete", "This project has no spans or settings yet.");
  return [someSpans(settings), settings.project.toLowerCase() !== "default" && wholeProject(settings)];
}

/** @param {Settings} settings */
function someSpans({ path }) {
  const by = select([
    ["user_id", "A user's traces"],
    ["thread_id", "A thread's traces"],
    ["trace_id", "One trace"],
    ["query", "The spans that a query finds"],
  ]);
  const value = textInput("", { required: true });
  const state = h("p", { class: "success", role: "status" });

  async function count() {
    const wanted = { [by.value]: value.value.trim() };
    fill(state);
    /** @type {DryRun} */
    const found = await admin("POST", `${path}/deletions`, { ...wanted, dry_run: true });
    if (found.spans === 0) throw new InputError("No span matches, so there is nothing to delete.");
    const warning = h(
      "p",
      "",
      "This deletes ",
      h("b", "", spansAndTraces(found)),
      ", with their scores. It cannot be undone.",
    );
    confirmDanger(
      "Delete these spans?",
      [h("code", "text", value.value), warning],
      `Delete ${counted(found.spans, "span")}`,
      () => carryOut(wanted),
    );
  }

  /** @param {Record<string, string>} wanted */
  async function carryOut(wanted) {
    let deleted = 0;
    let answer = { deleted_spans: 0, done: false };
    // The scheduled job finishes a deletion by id. One by query goes on only when it is sent again.
    do {
      answer = await admin("POST", `${path}/deletions`, wanted);
      deleted += answer.deleted_spans;
    } while (!answer.done && wanted.query && answer.deleted_spans > 0);
    const rest = wanted.query
      ? " More may match: run it again."
      : " The rest are hidden, and the scheduled job removes them.";
    fill(state, `Deleted ${counted(deleted, "span")}.${answer.done ? "" : rest}`);
  }

  const fields = [
    field("Delete", by),
    field(
      "Id or query",
      value,
      "A query takes single spans, at any time; trace(...) takes whole traces. Its dates are in UTC.",
    ),
  ];
  return section(
    "Delete spans",
    "You see how many spans match before anything is deleted.",
    undefined,
    form(fields, "Count the spans", count),
    state,
  );
}

/** @param {Settings} settings */
function wholeProject({ path, project }) {
  const result = outcome();

  async function count() {
    /** @type {DryRun} */
    const found = await admin("DELETE", `${path}?dry_run=true`);
    const others = `${counted(found.keys ?? 0, "key")}, ${counted(found.views ?? 0, "saved view")} and ${counted(found.alerts ?? 0, "alert")}`;
    const name = textInput("", { required: true });
    const details = [
      h("p", "", "This deletes ", h("b", "", spansAndTraces(found)), `, ${others}. It cannot be undone.`),
      field("Type the project's name", name),
    ];
    confirmDanger(`Delete ${project}?`, details, "Delete the project", async () => {
      if (name.value.trim() !== project) throw new InputError("That is not the project's name.");
      await admin("DELETE", path);
      go(href("traces", { project: undefined }));
    });
  }

  const start = button("Delete the project…", () => result.run(count), "danger");
  return section(
    "Delete the project",
    "Its spans, settings, keys, saved views and alerts all go.",
    undefined,
    h("div", "actions", start),
    result.element,
  );
}
