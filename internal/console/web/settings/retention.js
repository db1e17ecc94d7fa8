/** @import { DryRun, Settings } from "./types.js" */
import { admin } from "../api/client.js";
import { fill, h } from "../lib/dom.js";
import { counted } from "../lib/format.js";
import { confirmDanger } from "../ui/dialog.js";
import { field, form, numberInput } from "../ui/form.js";
import { remote } from "../ui/remote.js";
import { noteProject, section, spansAndTraces } from "./parts.js";

/** @param {Settings} settings */
export function retentionTab(settings) {
  const path = `${settings.path}/retention`;
  const editor = remote(
    "the retention",
    /** @returns {Promise<{ days: number }>} */ async (signal) =>
      settings.exists ? admin("GET", path, undefined, signal) : { days: 0 },
    ({ days: stored }) => {
      const state = h("p", { role: "status" });
      const input = numberInput(stored || undefined, { min: 1, step: 1, placeholder: "No limit" });
      /** @param {number} days */
      const show = (days) => fill(state, days ? `Spans are kept for ${counted(days, "day")}.` : "Every span is kept.");

      async function submit() {
        const days = Number(input.value);
        const save = async () => {
          await admin("PUT", path, { days });
          show(days);
          noteProject(settings);
        };
        /** @type {DryRun | undefined} */
        const lost = settings.exists && days > 0 ? await admin("PUT", path, { days, dry_run: true }) : undefined;
        if (!lost?.spans) return save();
        const warning = h(
          "p",
          "",
          "This deletes ",
          h("b", "", spansAndTraces(lost)),
          " now, and others as they age. It cannot be undone.",
        );
        return confirmDanger(
          `Keep spans for ${counted(days, "day")}?`,
          [warning],
          `Delete ${counted(lost.spans, "span")}`,
          save,
        );
      }

      return [
        show(stored),
        form([field("Days to keep a span", input, "Leave it empty to keep every span.")], "Save", submit),
      ];
    },
  );
  return section("Retention", "A span is deleted once its start is older than this.", undefined, editor.element);
}
