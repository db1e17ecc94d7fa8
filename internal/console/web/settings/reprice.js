/** @import { UnpricedModel } from "./types.js" */
import { admin } from "../api/client.js";
import { h } from "../lib/dom.js";
import { counted } from "../lib/format.js";
import { confirmDanger } from "../ui/dialog.js";
import { InputError } from "../ui/form.js";

/** Reprocesses spans step by step, and adds up what changed. @param {string} path @param {{ query: string, dry_run?: boolean }} wanted */
async function reprocess(path, wanted) {
  const sum = { changed: 0, priced: 0, masked: 0 };
  /** @type {{ done: boolean, next_cursor?: string, changed_spans?: number, changed_fields?: Record<string, number> }} */
  let step = { done: false };
  while (!step.done) {
    step = await admin("POST", `${path}/reprocess`, { ...wanted, cursor: step.next_cursor });
    sum.changed += step.changed_spans ?? 0;
    sum.priced += step.changed_fields?.cost ?? 0;
    sum.masked += step.changed_fields?.masked ?? 0;
  }
  return sum;
}

/**
 * Counts the stored spans that today's prices would give a cost, and asks before writing them again.
 * @param {string} path @param {UnpricedModel[]} models @param {string} since @param {() => Promise<void>} onDone
 */
export async function reprice(path, models, since, onDone) {
  const query = `${models.map((model) => `(${model.query})`).join(" or ")} since ${since}`;
  const { changed, priced, masked } = await reprocess(path, { query, dry_run: true });
  if (priced === 0) throw new InputError("None of these models has a price yet.");
  const details = [
    h("p", "", "This gives a cost to ", h("b", "", counted(priced, "span")), "."),
    masked > 0 && h("p", "danger", `Today's masking rules take text out of ${counted(masked, "span")}, for good.`),
  ];
  confirmDanger("Price the stored spans?", details, `Rewrite ${counted(changed, "span")}`, () =>
    reprocess(path, { query }).then(onDone),
  );
}
