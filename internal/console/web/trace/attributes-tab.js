/** @import { Attributes, Span } from "../api/types.js" */
import { href } from "../app/router.js";
import { fill, h } from "../lib/dom.js";
import { cost, counted } from "../lib/format.js";
import { member } from "../lib/query-text.js";
import { copyButton, inBatches } from "../ui/controls.js";
import { icon } from "../ui/icons.js";
import { keyValues, textOf } from "./key-values.js";

const byKey = new Intl.Collator("en", { numeric: true });

/** @type {(keyof Span)[]} */
const FIELDS = [
  "name",
  "kind",
  "status_code",
  "otel_kind",
  "model",
  "request_model",
  "provider",
  "service",
  "environment",
  "agent",
  "framework",
  "thread",
  "run",
  "user",
  "parent_id",
  "start_time",
  "end_time",
];

/** @param {Span} span */
export function attributesTab(span) {
  const finder = h("input", {
    type: "search",
    placeholder: "Filter by key or value",
    "aria-label": "Filter attributes",
  });
  const body = h("div");
  const draw = () => {
    const found = sections(span, finder.value.trim().toLowerCase()).filter(Boolean);
    fill(body, found.length ? found : h("p", "muted", "No key or value holds that text."));
  };
  finder.addEventListener("input", draw);
  draw();
  return [
    h(
      "div",
      "tab-tools",
      h("label", "finder", icon("search"), finder),
      copyButton("Copy the span as JSON", () => JSON.stringify(span, null, 2)),
    ),
    span.dropped_attributes
      ? h("p", "muted", `The sender dropped ${counted(span.dropped_attributes, "attribute")}.`)
      : undefined,
    body,
  ];
}

/** @param {Span} span @param {string} text in lower case */
function sections(span, text) {
  /** @param {string} title @param {[string, unknown][]} entries @param {(key: string) => string} [fieldOf] */
  const section = (title, entries, fieldOf) => {
    const kept = entries.filter(
      ([key, value]) => value !== undefined && (!text || `${key}\n${textOf(value)}`.toLowerCase().includes(text)),
    );
    return (
      kept.length > 0 && h("section", "section", h("div", "section-head", h("h3", "", title)), keyValues(kept, fieldOf))
    );
  };
  /** @param {Attributes} values */
  const sorted = (values) => Object.entries(values).sort(([a], [b]) => byKey.compare(a, b));
  const { name, version, attributes } = span.scope;
  return [
    section("Attributes", sorted(span.attributes), (key) => member("attributes", key)),
    section("Metadata", sorted(span.metadata), (key) => member("metadata", key)),
    section(
      "Span",
      FIELDS.map((field) => [field, span[field]]),
      (key) => key,
    ),
    section("Cost", costParts(span)),
    section("Resource", sorted(span.resource), (key) => member("resource", key)),
    section("Instrumentation", [["name", name], ["version", version], ...sorted(attributes)]),
    !text && span.links.length > 0 && links(span),
  ];
}

/** @param {Span} span @returns {[string, unknown][]} */
function costParts({ cost_details: details }) {
  if (!details) return [];
  const { reported, ...parts } = details;
  /** @type {[string, unknown][]} */
  const entries = Object.entries(parts).map(([name, dollars]) => [name, dollars ? cost(dollars) : undefined]);
  return [...entries, ["source", reported ? "reported by the sender" : "computed from the price list"]];
}

/** @param {Span} span */
function links(span) {
  const rows = inBatches(span.links, 50, ({ trace_id: id, span_id: target, attributes }) => {
    const link = h("a", { href: href("trace", { id, span: target }) }, h("code", "", `${id} / ${target}`));
    return h("div", "span-link", link, keyValues(Object.entries(attributes)));
  });
  return h("section", "section", h("div", "section-head", h("h3", "", "Links")), rows);
}
