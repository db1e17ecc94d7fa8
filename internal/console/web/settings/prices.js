/** @import { Column } from "../ui/table.js" */
/** @import { Settings, UnpricedModel } from "./types.js" */
import { admin } from "../api/client.js";
import { href } from "../app/router.js";
import { h } from "../lib/dom.js";
import { brief, count } from "../lib/format.js";
import { button } from "../ui/controls.js";
import { outcome } from "../ui/form.js";
import { remote } from "../ui/remote.js";
import { plainTable } from "../ui/table.js";
import { section } from "./parts.js";
import { editPrice, priceTable } from "./price-table.js";
import { reprice } from "./reprice.js";

const SINCE = "30d";

/** @param {Settings} settings */
export function pricesTab({ path, exists, me }) {
  // Prices hold for every project, so only a key for all of them may change any.
  const own = me.all_projects ? priceTable() : undefined;

  /** @type {Column<UnpricedModel>[]} */
  const columns = [
    {
      title: "Model",
      class: "main",
      cell: ({ model, query }) =>
        h("a", { href: href("spans", { q: query, since: SINCE }) }, brief(model || "(no model)")),
    },
    { title: "Provider", class: "", cell: ({ provider }) => brief(provider ?? "") },
    { title: "Spans", class: "number", cell: (row) => count(row.spans) },
    { title: "Tokens in", class: "number", cell: (row) => count(row.input_tokens) },
    { title: "Tokens out", class: "number", cell: (row) => count(row.output_tokens) },
    {
      title: "Price",
      class: "controls",
      cell: ({ model, provider }) =>
        own &&
        model &&
        Object.assign(
          button("Set a price", () => editPrice({ model, provider }, own.reload), "small"),
          { ariaLabel: `Set a price for ${model}` },
        ),
    },
  ];
  const result = outcome();
  const unpriced = remote(
    "the models",
    /** @returns {Promise<{ data: UnpricedModel[] }>} */
    async (signal) =>
      exists ? admin("GET", `${path}/unpriced-models?since=${SINCE}`, undefined, signal) : { data: [] },
    ({ data }, reload) => {
      if (data.length === 0) return h("p", "empty", "Every token of the last 30 days has a price.");
      const apply = button(
        "Price the stored spans…",
        () => result.run(() => reprice(path, data, SINCE, reload)),
        "small",
      );
      return [
        plainTable("Models with no price", own ? columns : columns.slice(0, -1), data),
        h("div", "actions", apply),
      ];
    },
  );
  const about =
    "Costs leave out these tokens of the last 30 days. A new price holds for the spans written from then on, until you also price the stored ones.";
  return [
    section("Models with no price", about, undefined, unpriced.element, result.element),
    own?.element ??
      section(
        "Your own prices",
        "Prices hold for every project, so changing them takes a key for all projects.",
        undefined,
      ),
  ];
}
