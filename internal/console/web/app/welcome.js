import { storedKey } from "../api/credential.js";
import { h } from "../lib/dom.js";
import { serverURL } from "../lib/server-url.js";
import { copyButton } from "../ui/controls.js";

/** Quotes text for a POSIX shell, where it needs that. @param {string} text */
const quoted = (text) => (/^[\w.,:/=%@-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`);

/** How to send a project its first span. @param {string} project */
export function welcome(project) {
  const endpoint = serverURL.href.replace(/\/$/, "");
  const keyed = storedKey() !== "";
  const headers =
    quoted(`X-Project-Id=${encodeURIComponent(project)}`) + (keyed ? ',Authorization="Bearer%20$SPANWELL_KEY"' : "");
  const exporter = [
    `export OTEL_EXPORTER_OTLP_TRACES_ENDPOINT=${quoted(`${endpoint}/v1/traces`)}`,
    "export OTEL_EXPORTER_OTLP_TRACES_PROTOCOL=http/protobuf",
    `export OTEL_EXPORTER_OTLP_TRACES_HEADERS=${headers}`,
  ];
  const curl = [
    `curl ${quoted(`${endpoint}/v1/traces`)} -H ${quoted(`X-Project-Id: ${project}`)} \\`,
    `  -H 'Content-Type: application/json'${keyed ? ' -H "Authorization: Bearer $SPANWELL_KEY"' : ""} \\`,
    `  -d '{"resourceSpans":[{"scopeSpans":[{"spans":[{"name":"hello",`,
    `    "traceId":"0123456789abcdef0123456789abcdef","spanId":"0123456789abcdef",`,
    `    "startTimeUnixNano":"'$(date +%s)'000000000",`,
    `    "endTimeUnixNano":"'$(date +%s)'250000000"}]}]}]}'`,
  ];
  const load = [`spanwell import traces.json --project ${quoted(project)} --url ${quoted(endpoint)}`];
  return h(
    "div",
    "welcome",
    h("h2", "", "Send your first span"),
    h(
      "p",
      "muted",
      "The project ",
      h("b", "", project),
      " has none yet.",
      keyed && [" Set ", h("code", "", "SPANWELL_KEY"), " to a key that may write."],
    ),
    step("Point any OpenTelemetry exporter here", exporter),
    step("Or try it from a terminal", curl),
    step("Or load a file of OTLP traces", load),
    h("p", "muted waiting", h("span", "spinner"), "Waiting for spans. This page will show them when they arrive."),
  );
}

/** @param {string} title @param {string[]} lines */
function step(title, lines) {
  const text = lines.join("\n");
  return h(
    "section",
    "card",
    h(
      "div",
      "card-head",
      h("h3", "", title),
      copyButton("Copy the command", () => text),
    ),
    h("pre", "", text),
  );
}
