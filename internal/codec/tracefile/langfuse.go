package tracefile

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"spanwell/internal/codec/otlp"
	"spanwell/internal/span"
)

// Langfuse exports observations, which are spans, and traces, which hold what their observations share.
// Both become spans with the attributes that Langfuse's own SDKs send over OTLP.

// langfuseExtra starts the attributes that keep the members for which those SDKs have none.
const langfuseExtra = "langfuse.export."

// langfuseField says which attribute holds the first of some members, as text.
type langfuseField struct {
	attribute string
	keys      []string
}

var sharedFields = []langfuseField{
	{"user.id", []string{"userId"}},
	{"session.id", []string{"sessionId"}},
	{"langfuse.environment", []string{"environment"}},
	{"langfuse.release", []string{"release"}},
	{"langfuse.version", []string{"version"}},
	{"langfuse.trace.tags", []string{"tags", "traceTags"}},
}

var traceFields = append([]langfuseField{
	{"langfuse.trace.name", []string{"name"}},
	{"langfuse.trace.input", []string{"input"}},
	{"langfuse.trace.output", []string{"output"}},
	{"langfuse.trace.metadata", []string{"metadata"}},
}, sharedFields...)

var observationFields = append([]langfuseField{
	{"langfuse.trace.name", []string{"traceName"}},
	{"langfuse.observation.input", []string{"input"}},
	{"langfuse.observation.output", []string{"output"}},
	{"langfuse.observation.metadata", []string{"metadata"}},
	{"langfuse.observation.level", []string{"level"}},
	{"langfuse.observation.status_message", []string{"statusMessage"}},
	{"langfuse.observation.model.name", []string{"model", "providedModelName"}},
	{"langfuse.observation.model.parameters", []string{"modelParameters"}},
	{"langfuse.observation.prompt.name", []string{"promptName"}},
	{"langfuse.observation.prompt.version", []string{"promptVersion"}},
	{"langfuse.observation.usage_details", []string{"usageDetails", "providedUsageDetails"}},
	{"langfuse.observation.cost_details", []string{"costDetails", "providedCostDetails"}},
}, sharedFields...)

// structuralKeys are the members that become a span's own fields, or other spans.
var structuralKeys = strings.Fields("id traceid parentobservationid name type timestamp starttime endtime completionstarttime observations")

func isEmptyJSON(text string) bool { return text == "" || text == "{}" || text == "[]" }

// addLangfuseFields adds the attributes that the span lacks so far.
func (d *draft) addLangfuseFields(o object, fields []langfuseField) {
	add := func(key string, value span.Value) {
		if !isEmptyJSON(value.Text()) && d.Attributes.Get(key).IsNull() {
			d.Attributes = append(d.Attributes, span.Attribute{Key: key, Value: value})
		}
	}
	taken := slices.Clone(structuralKeys)
	for _, field := range fields {
		for _, key := range field.keys {
			add(field.attribute, span.String(o.text(key)))
			taken = append(taken, fold(key))
		}
	}
	for _, m := range o {
		if !slices.Contains(taken, m.folded) && !isBlank(m.value) {
			add(langfuseExtra+m.key, valueOf(m.value, 0))
		}
	}
}

func isLangfuseObservation(o object) bool {
	return o.has("traceId") && o.has("startTime") && o.has("type")
}

func readLangfuseObservation(o object) []otlp.Entry {
	return []otlp.Entry{langfuseObservation(o).langfuseEntry()}
}

func (d *draft) langfuseEntry() otlp.Entry {
	e := d.entry()
	if strings.Contains(d.Attributes.Text(langfuseExtra+"scores"), ":") {
		e.Warning = ErrScores
	}
	return e
}

func langfuseObservation(o object) *draft {
	d := new(draft)
	d.TraceID, d.SpanID, d.ParentID = d.anyID(o.text("traceId")), d.anyID(o.text("id")), d.anyID(o.text("parentObservationId"))
	d.Name = o.text("name")
	d.Start, d.End = d.time("startTime", o.get("startTime")), d.time("endTime", o.get("endTime"))
	kind := strings.ToLower(o.text("type"))
	if kind == "event" {
		d.End = cmp.Or(d.End, d.Start)
	}
	setText(&d.Attributes, "langfuse.observation.type", kind)
	if first := d.time("completionStartTime", o.get("completionStartTime")); first != 0 {
		setText(&d.Attributes, "langfuse.observation.completion_start_time", span.Time(first).Format(time.RFC3339Nano))
	}
	d.addLangfuseFields(o, observationFields)

	// Versions before 3 have no details.
	usage := objectOf(o.get("usage"))
	if cmp.Or(usage.text("unit"), o.text("unit"), "TOKENS") == "TOKENS" {
		d.addAmounts("langfuse.observation.usage_details", slices.Concat(usage, o.only("promptTokens", "completionTokens", "totalTokens")),
			"input promptTokens", "output completionTokens", "total totalTokens")
	}
	d.addAmounts("langfuse.observation.cost_details", o,
		"calculatedInputCost inputCost", "calculatedOutputCost outputCost", "calculatedTotalCost totalCost")
	return d
}

// addAmounts sets an attribute that the span lacks to an input, an output and a total, each from the first of its keys.
func (d *draft) addAmounts(attribute string, o object, input, output, total string) {
	var amounts span.Attributes
	for i, keys := range []string{input, output, total} {
		if amount := span.String(o.text(strings.Fields(keys)...)).Number(); amount.Float() > 0 {
			amounts.Set([]string{"input", "output", "total"}[i], amount)
		}
	}
	if amounts != nil && d.Attributes.Get(attribute).IsNull() {
		setText(&d.Attributes, attribute, string(amounts.AppendJSON(nil)))
	}
}

// isLangfuseTrace finds a download from the UI, {"trace", "observations"}, a trace of the API, or a row of
// the table of traces.
func isLangfuseTrace(o object) bool {
	return isLangfuseObservation(o.firstOf("observations")) || isLangfuseTraceRow(o) || isLangfuseTraceRow(objectOf(o.get("trace")))
}

func isLangfuseTraceRow(o object) bool {
	return o.has("id") && o.has("timestamp") && !o.has("traceId") && (o.has("userId") || o.has("sessionId") || o.has("htmlPath") || o.has("bookmarked"))
}

func readLangfuseTrace(download object) (entries []otlp.Entry) {
	trace := download
	if download.get("trace").IsObject() {
		trace = slices.Concat(objectOf(download.get("trace")), download.only("scores"))
	}
	observations := download.objects("observations")
	if observations == nil {
		observations = trace.objects("observations")
	}
	var drafts, roots []*draft
	for _, o := range observations {
		if o == nil {
			continue // a list of traces has only the ids of the observations
		}
		d := langfuseObservation(o)
		drafts = append(drafts, d)
		if d.ParentID == "" {
			roots = append(roots, d)
		}
	}
	switch {
	case len(roots) == 1:
		roots[0].addLangfuseFields(trace, traceFields)
	case trace.has("id"):
		drafts = append(drafts, langfuseTraceSpan(trace, drafts, roots))
	default:
		drafts[0].addLangfuseFields(trace, traceFields)
	}
	for _, d := range drafts {
		entries = append(entries, d.langfuseEntry())
	}
	return entries
}

// langfuseTraceSpan gives a trace that lacks a single root a span of its own, above the roots that it has.
func langfuseTraceSpan(trace object, observations, roots []*draft) *draft {
	d := new(draft)
	d.TraceID = d.anyID(trace.text("id"))
	d.SpanID, d.Name = d.TraceID, cmp.Or(trace.text("name"), "trace")
	d.Start = d.time("timestamp", trace.get("timestamp"))
	d.End = d.Start
	if latency := trace.get("latency"); len(observations) == 0 && latency.Type != gjson.Null {
		d.End += d.nanos("latency", latency, time.Second)
	}
	for _, observation := range observations {
		d.End = max(d.End, observation.Start, observation.End)
	}
	for _, root := range roots {
		root.ParentID = d.SpanID
	}
	setText(&d.Attributes, "langfuse.observation.type", "chain")
	d.addLangfuseFields(trace, traceFields)
	return d
}
