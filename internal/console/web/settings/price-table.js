// The stored price table, in the format of pydantic/genai-prices. It overrides the built-in one.

/** @import { Column } from "../ui/table.js" */
/** @import { PricedModel, PriceProvider } from "./types.js" */
import { ApiError, admin } from "../api/client.js";
import { h } from "../lib/dom.js";
import { brief, cost, count, counted, NONE } from "../lib/format.js";
import { saveFile } from "../lib/save.js";
import { button, iconButton } from "../ui/controls.js";
import { confirmDanger, showDialog } from "../ui/dialog.js";
import { field, form, numberInput, outcome, textInput } from "../ui/form.js";
import { remote } from "../ui/remote.js";
import { plainTable } from "../ui/table.js";
import { section } from "./parts.js";

const MOST_LISTED = 200;
/** The provider under which a model with none is listed. */
const NO_PROVIDER = "custom";
const RATES = Object.entries({ input_mtok: "Input", output_mtok: "Output", cache_read_mtok: "Cached input" });

/** @typedef {{ provider: string, model: PricedModel }} Row */

/** @param {AbortSignal} [signal] @returns {Promise<PriceProvider[]>} */
function storedPrices(signal) {
  return admin("GET", "prices", undefined, signal).catch((error) => {
    if (error instanceof ApiError && error.status === 404) return [];
    throw error;
  });
}

/** Changes one provider's models in the table as it is stored now. @param {string} id @param {(models: PricedModel[]) => PricedModel[]} edit */
async function changeModels(id, edit) {
  const table = await storedPrices();
  const provider = table.find((one) => one.id === id) ?? { id, models: [] };
  if (!table.includes(provider)) table.push(provider);
  provider.models = edit(provider.models);
  await (table.some(({ models }) => models.length > 0) ? admin("PUT", "prices", table) : admin("DELETE", "prices"));
}

/** A flat rate. Tiers and dated prices have none. @param {PricedModel | undefined} model @param {string} key */
function rateOf(model, key) {
  const rate = Array.isArray(model?.prices) ? undefined : model?.prices[key];
  return typeof rate === "number" ? rate : undefined;
}

/** @param {PricedModel} model */
const isFlat = ({ prices }) =>
  !Array.isArray(prices) && Object.values(prices).every((rate) => typeof rate === "number");

/** Asks for a model's rates, and stores them. @param {{ model?: string, provider?: string, stored?: PricedModel }} known @param {() => Promise<void>} onSaved */
export function editPrice({ model, provider, stored }, onSaved) {
  const name = textInput(model, { required: true, readonly: Boolean(stored) });
  const host = textInput(provider, { readonly: Boolean(stored) });
  const rates = RATES.map(([key, title], at) => ({
    key,
    title,
    input: numberInput(rateOf(stored, key), { min: 0, required: at < 2 }),
  }));
  const fields = [
    h("div", "field-row", field("Model", name), field("Provider", host)),
    h(
      "fieldset",
      "",
      h("legend", "", "US dollars for a million tokens"),
      h(
        "div",
        "field-row",
        rates.map(({ title, input }) => field(title, input)),
      ),
    ),
  ];
  showDialog("Price of a model", (close) =>
    form(fields, "Save the price", async () => {
      const id = name.value.trim();
      const typed = rates.map(({ key, input }) => [key, input.value === "" ? undefined : Number(input.value)]);
      const entry = {
        match: { equals: id },
        ...stored,
        id,
        prices: { ...stored?.prices, ...Object.fromEntries(typed) },
      };
      // The first entry that matches wins, so a new one goes first.
      await changeModels(host.value.trim() || NO_PROVIDER, (models) =>
        stored ? models.map((one) => (one.id === id ? entry : one)) : [entry, ...models.filter((one) => one.id !== id)],
      );
      close();
      await onSaved();
    }),
  );
}

/** @param {() => Promise<void>} reload @returns {Column<Row>[]} */
function columns(reload) {
  /** @param {Row} row */
  const remove = ({ provider, model }) =>
    confirmDanger(
      `Remove the price of ${brief(model.id)}?`,
      [h("p", "", "Stored spans keep their cost.")],
      "Remove the price",
      () => changeModels(provider, (models) => models.filter(({ id }) => id !== model.id)).then(reload),
    );
  /** @param {PricedModel} model @param {string} key */
  const rate = (model, key) => (isFlat(model) ? cost(rateOf(model, key)) : key === "cache_read_mtok" ? NONE : "varies");
  return [
    { title: "Model", class: "main", cell: ({ model }) => brief(model.id) },
    { title: "Provider", class: "", cell: ({ provider }) => brief(provider) },
    ...RATES.map(([key, title]) => ({
      title,
      class: "number",
      cell: (/** @type {Row} */ { model }) => rate(model, key),
    })),
    {
      title: "Change",
      class: "controls",
      cell: (row) => [
        isFlat(row.model) &&
          iconButton("edit", `Change the price of ${row.model.id}`, () =>
            editPrice({ model: row.model.id, provider: row.provider, stored: row.model }, reload),
          ),
        iconButton("trash", `Remove the price of ${row.model.id}`, () => remove(row)),
      ],
    },
  ];
}

/** The section that lists the stored prices, and loads or saves them as a file. */
export function priceTable() {
  const result = outcome();
  const list = remote("the prices", storedPrices, (table, reload) => {
    const rows = table.flatMap(({ id, models }) => models.map((model) => ({ provider: id, model })));
    if (rows.length === 0) return h("p", "empty", "None is stored, so the built-in prices apply.");
    const download = () => saveFile("prices.json", new Blob([JSON.stringify(table, null, 2)]));
    const clear = () =>
      confirmDanger(
        `Remove ${counted(rows.length, "price")}?`,
        [h("p", "", "The built-in prices then apply.")],
        "Remove them",
        () => admin("DELETE", "prices").then(reload),
      );
    return [
      plainTable("Your own prices", columns(reload), rows.slice(0, MOST_LISTED)),
      rows.length > MOST_LISTED &&
        h("p", "muted", `The first ${MOST_LISTED} of ${count(rows.length)}. The file has all.`),
      h("div", "actions", button("Save as a file", download, "small"), button("Remove all", clear, "small danger")),
    ];
  });

  const picker = h("input", { type: "file", accept: ".json,application/json", hidden: true });
  picker.addEventListener("change", () => {
    const file = picker.files?.[0];
    picker.value = "";
    if (!file) return;
    const store = () => admin("PUT", "prices", file).then(list.reload);
    result.run(async () => {
      const replaced = (await storedPrices()).flatMap(({ models }) => models).length;
      if (replaced === 0) return store();
      return confirmDanger(
        `Load ${brief(file.name)}?`,
        [h("p", "", `It replaces the ${counted(replaced, "stored price")}.`)],
        "Replace them",
        store,
      );
    });
  });
  const actions = [
    button("Load a file", () => picker.click()),
    button("Add a price", () => editPrice({}, list.reload), "primary"),
  ];
  const about =
    "US dollars for a million tokens, in every project. They override the built-in prices. A file is in the format of pydantic/genai-prices.";
  return {
    element: section("Your own prices", about, actions, picker, result.element, list.element),
    reload: list.reload,
  };
}
