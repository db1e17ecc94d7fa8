// The Markdown that models commonly write, made into elements one by one. HTML, links and images
// stay the text that they are, so a message can neither run nor fetch anything.

import { h } from "../lib/dom.js";

const FENCE = /^\s*```/;
const HEADING = /^#{1,6} +(?=\S)/;
const ITEM = /^( *)([-*+]|\d{1,4}[.)]) +(?=\S)/;
const QUOTE = /^> ?/;
const TABLE_ROW = /^\s*\|.*\|\s*$/;
const TABLE_RULE = /^\s*\|[\s:|-]+\|\s*$/;
const INLINE = /(`[^`\n]+`|(?<![\w*])\*\*[^\s*][^*\n]*\*\*(?![\w*]))/;

/** @param {string} text */
export function markdown(text) {
  const lines = text.split(/\r?\n/);
  const blocks = [];
  let at = 0;
  /** @param {(line: string) => boolean} belongs */
  const takeWhile = (belongs) => {
    const start = at;
    while (at < lines.length && belongs(lines[at] ?? "")) at++;
    return lines.slice(start, at);
  };
  const atTable = () => TABLE_ROW.test(lines[at] ?? "") && TABLE_RULE.test(lines[at + 1] ?? "");

  while (at < lines.length) {
    const line = lines[at] ?? "";
    if (!line.trim()) {
      at++;
    } else if (FENCE.test(line) && !line.trim().slice(3).includes("```")) {
      at++;
      blocks.push(h("pre", "", takeWhile((next) => !/^\s*```+\s*$/.test(next)).join("\n")));
      at++;
    } else if (HEADING.test(line)) {
      blocks.push(h("p", "heading", inline(line.replace(HEADING, ""))));
      at++;
    } else if (ITEM.test(line)) {
      blocks.push(h("div", { role: "list" }, takeWhile((next) => ITEM.test(next)).map(item)));
    } else if (QUOTE.test(line)) {
      const quoted = takeWhile((next) => QUOTE.test(next)).map((next) => next.replace(QUOTE, ""));
      blocks.push(h("blockquote", "", inline(quoted.join("\n"))));
    } else if (atTable()) {
      blocks.push(table(takeWhile((next) => TABLE_ROW.test(next))));
    } else {
      at++;
      const rest = takeWhile(
        (next) => next.trim() !== "" && !atTable() && ![FENCE, HEADING, ITEM, QUOTE].some((start) => start.test(next)),
      );
      blocks.push(h("p", "", inline([line, ...rest].join("\n"))));
    }
  }
  return h("div", "markdown", blocks);
}

/** @param {string} text @returns {(HTMLElement | string)[]} */
function inline(text) {
  return text.split(INLINE).map((piece, index) => {
    if (index % 2 === 0) return piece;
    return piece.startsWith("`") ? h("code", "", piece.slice(1, -1)) : h("strong", "", inline(piece.slice(2, -2)));
  });
}

/** Keeps the writer's own numbers. @param {string} line */
function item(line) {
  const [start = "", indent = "", marker = ""] = ITEM.exec(line) ?? [];
  const props = { role: "listitem", style: { "margin-left": `${Math.min(indent.length, 16) * 0.5}em` } };
  return h(
    "div",
    props,
    h("span", "muted", marker.length > 1 ? marker : "•"),
    h("span", "", inline(line.slice(start.length))),
  );
}

/** @param {string[]} lines */
function table([titles = "", , ...rows]) {
  /** @param {"th" | "td"} tag @param {string} line */
  const row = (tag, line) => {
    const cells = line
      .trim()
      .slice(1, -1)
      .split(/(?<!\\)\|/);
    return h(
      "tr",
      "",
      cells.map((cell) => h(tag, "", inline(cell.trim()))),
    );
  };
  return h(
    "table",
    "",
    h("thead", "", row("th", titles)),
    h(
      "tbody",
      "",
      rows.map((line) => row("td", line)),
    ),
  );
}
