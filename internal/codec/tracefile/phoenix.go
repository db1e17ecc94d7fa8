package tracefile

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"

	"spanwell/internal/codec/otlp"
	"spanwell/internal/span"
	"spanwell/internal/span/limits"
)

// Phoenix gives a span as an object with a "context", in its REST API, command line and JSON Lines; as a
// row of a data frame, with columns such as "context.span_id"; or as one of OTLP's spans with no resource.

func isPhoenixSpan(o object) bool {
	return o.has("context.span_id") || objectOf(o.get("context")).has("span_id") && (o.has("span_kind") || o.has("status_code"))
}

func readPhoenixSpan(o object) []otlp.Entry {
	d := new(draft)
	context := objectOf(o.get("context"))
	d.TraceID = d.hexID(cmp.Or(context.text("trace_id"), o.text("context.trace_id")), traceIDDigits)
	d.SpanID = d.hexID(cmp.Or(context.text("span_id"), o.text("context.span_id")), spanIDDigits)
	d.ParentID = d.hexID(o.text("parent_id"), spanIDDigits)
	d.Name = o.text("name")
	d.Start, d.End = d.time("start_time", o.get("start_time")), d.time("end_time", o.get("end_time"))
	d.setStatus(o.text("status_code"))
	d.StatusMessage = o.text("status_message")
	for _, m := range objectOf(o.get("attributes")) {
		d.addFlattened(m.key, m.value, 0)
	}
	for _, m := range o {
		if strings.HasPrefix(m.folded, "attributes.") && !isBlank(m.value) {
			d.addColumn(m)
		}
	}
	if kind := o.text("span_kind"); kind != "UNKNOWN" {
		setText(&d.Attributes, "openinference.span.kind", kind)
	}
	d.addEvents(o.objects("events"))
	keepRemarks(&d.Attributes, "phoenix.export.", o)
	return []otlp.Entry{d.entry()}
}

// keepRemarks keeps, as JSON text, what people and evaluators have said of a span or a trace.
func keepRemarks(attributes *span.Attributes, prefix string, o object) {
	for _, key := range []string{"annotations", "notes"} {
		if text := o.text(key); !isEmptyJSON(text) {
			setText(attributes, prefix+key, text)
		}
	}
}

// addColumn adds the attribute in a data frame's column, which may have been through a spreadsheet.
func (d *draft) addColumn(column member) {
	prefix, key, _ := strings.Cut(column.key, ".")
	if prefix != "attributes" {
		key = strings.ReplaceAll(strings.ToLower(key), " ", "_")
	}
	if !strings.HasPrefix(key, "llm.token_count.") || column.value.IsObject() {
		d.addFlattened(key, column.value, 0)
		return
	}
	count, exact := parseCount(strings.TrimSpace(textOf(column.value)))
	if !exact {
		d.fail(fmt.Errorf("%s must be a whole number in plain digits, not %.40q", key, textOf(column.value)))
	}
	d.Attributes = append(d.Attributes, span.Attribute{Key: key, Value: span.Int(count)})
}

var scientific = regexp.MustCompile(`^(\d)\.(\d+)[eE]\+?(\d{1,2})$`)

// parseCount reads 1000, pandas' 1000.0 and a spreadsheet's 1.000E+03. It refuses 1.000, which is a thousand in
// some countries, and 1.2E+03, which has lost digits.
func parseCount(text string) (count int64, exact bool) {
	digits, decimals, _ := strings.Cut(text, ".")
	exact = decimals == "" || decimals == "0"
	if parts := scientific.FindStringSubmatch(text); parts != nil {
		exponent, _ := strconv.Atoi(parts[3]) // it is one or two digits
		if exponent > len(parts[2]) {
			return 0, false
		}
		digits = parts[1] + parts[2][:exponent]
		exact = strings.Trim(parts[2][exponent:], "0") == ""
	}
	count, err := strconv.ParseInt(digits, 10, 64)
	return count, exact && err == nil
}

// wholeValues end the keys under which OpenInference has JSON text, which Phoenix parses.
var wholeValues = []string{
	"metadata", "tool.parameters", "tool.json_schema", "prompt_template.variables", "invocation_parameters",
	"function.arguments", "input.value", "output.value", "message.content",
}

// addFlattened turns what Phoenix has nested back into attributes such as llm.input_messages.0.message.role.
func (d *draft) addFlattened(key string, value gjson.Result, depth int) {
	isWhole := slices.ContainsFunc(wholeValues, func(end string) bool { return key == end || strings.HasSuffix(key, "."+end) })
	switch {
	case value.Type == gjson.Null:
	case value.Type == gjson.JSON && (isWhole || depth >= limits.NestingDepth):
		d.Attributes = append(d.Attributes, span.Attribute{Key: key, Value: span.String(textOf(value))})
	case value.IsObject():
		for _, m := range objectOf(value) {
			d.addFlattened(key+"."+m.key, m.value, depth+1)
		}
	case value.IsArray() && value.Get("0").IsObject():
		for i, item := range value.Array() {
			d.addFlattened(key+"."+strconv.Itoa(i), item, depth+1)
		}
	default:
		d.Attributes = append(d.Attributes, span.Attribute{Key: key, Value: valueOf(value, 0)})
	}
}

func isPhoenixTrace(o object) bool { return isPhoenixSpan(o.firstOf("spans")) }

func readPhoenixTrace(trace object) (entries []otlp.Entry) {
	for _, o := range trace.objects("spans") {
		entries = append(entries, readPhoenixSpan(o)...)
	}
	if first := entries[0].Span; first != nil {
		keepRemarks(&first.Attributes, "phoenix.export.trace.", trace)
	}
	return entries
}

// isPhoenixColumns finds a data frame as pandas writes it by default: {column: {row: value}}.
func isPhoenixColumns(o object) bool { return o.get("context.span_id").IsObject() }

func readPhoenixColumns(frame object) (entries []otlp.Entry) {
	rows := map[string]object{}
	for _, column := range frame {
		for _, cell := range objectOf(column.value) {
			rows[cell.key] = append(rows[cell.key], member{column.key, column.folded, cell.value})
		}
	}
	for _, id := range objectOf(frame.get("context.span_id")) {
		entries = append(entries, readPhoenixSpan(rows[id.key])...)
	}
	return entries
}

func isPhoenixOTLP(o object) bool { return o.has("span_id") && o.has("start_time_unix_nano") }

func readPhoenixOTLP(o object) (entries []otlp.Entry) {
	members := make([]string, len(o))
	for i, m := range o {
		members[i] = string(span.AppendQuoted(nil, m.key)) + ":" + m.value.Raw
	}
	batch, err := otlp.DecodeJSON([]byte(`{"resourceSpans":[{"scopeSpans":[{"spans":[{` + strings.Join(members, ",") + `}]}]}]}`))
	switch {
	case err != nil:
		return []otlp.Entry{{Damage: err}}
	case len(batch.Spans) == 1:
		return []otlp.Entry{{Span: batch.Spans[0]}}
	}
	return []otlp.Entry{{Refused: &batch.Refused[0]}}
}
