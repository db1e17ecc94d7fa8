/** @import { Params } from "../api/types.js" */
import { request } from "../api/client.js";
import { fill, h } from "../lib/dom.js";
import { bytes, counted } from "../lib/format.js";
import { saveFile } from "../lib/save.js";
import { button, dropdown, iconButton } from "../ui/controls.js";
import { messageOf } from "../ui/states.js";

const FORMATS = [
  { format: "jsonl", title: "JSON Lines", hint: "A whole span on each line", file: "spans.jsonl" },
  { format: "csv", title: "CSV", hint: "For a spreadsheet", file: "spans.csv" },
  { format: "eval", title: "Evaluation set", hint: "Messages, output, scores", file: "spans.eval.jsonl" },
  { format: "otlp", title: "OTLP", hint: "Can be imported again", file: "spans.otlp.jsonl" },
];

/**
 * Fetches an export page by page, which also works where responses are limited in size.
 * @param {Params} params @param {(size: number, total: number) => void} onProgress @param {AbortSignal} signal
 */
async function download(params, onProgress, signal) {
  const pages = [];
  let cursor = "";
  do {
    const response = await request("export", { ...params, cursor, limit: 1000 }, signal);
    pages.push(await response.blob());
    onProgress(
      pages.reduce((size, page) => size + page.size, 0),
      Number(response.headers.get("Spanwell-Total")),
    );
    cursor = response.headers.get("Spanwell-Next-Cursor") ?? "";
  } while (cursor);
  return new Blob(pages, { type: "application/octet-stream" });
}

/** Saves the spans that a search selects. @param {() => Params} search */
export function exportMenu(search) {
  const status = h("div", { class: "export-status", role: "status" });
  let running = new AbortController();

  /** @param {(typeof FORMATS)[number]} choice */
  async function start({ format, file }) {
    running.abort();
    running = new AbortController();
    const { signal } = running;
    const progress = h("span", "", "Exporting…");
    const cancel = () => {
      running.abort();
      fill(status, "Cancelled.");
    };
    let spans = "";
    fill(status, progress, button("Cancel", cancel, "link"));
    try {
      const onProgress = (/** @type {number} */ size, /** @type {number} */ total) => {
        spans = counted(total, "span");
        fill(progress, `Exporting ${spans}: ${bytes(size)} so far`);
      };
      saveFile(file, await download({ ...search(), format }, onProgress, signal));
      fill(status, `Saved ${spans}.`);
    } catch (error) {
      if (!signal.aborted) fill(status, h("span", "danger", `The export failed: ${messageOf(error)}`));
    }
  }

  return dropdown(iconButton("download", "Export"), () => [
    h("div", "dropdown-title", "Export the spans as"),
    ...FORMATS.map((choice) =>
      h(
        "button",
        { type: "button", class: "choice", onclick: () => start(choice) },
        choice.title,
        h("span", "muted", choice.hint),
      ),
    ),
    status,
  ]);
}
