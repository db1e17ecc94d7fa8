package opik

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"spanwell/internal/api"
	"spanwell/internal/api/compat/internal/record"
	"spanwell/internal/codec/jsontext"
	"spanwell/internal/project"
	"spanwell/internal/span"
)

// systemUser is shown wherever Opik names the user who wrote something. Spanwell has keys, not users.
const systemUser = "spanwell"

var spanTypes = []string{"general", "tool", "llm", "guardrail"}

// kindsOfType gives the kinds of span that are shown as each of Opik's types. A span that is
// written with a type gets the first of them.
var kindsOfType = map[string][]span.Kind{
	"llm":       {span.KindLLM, span.KindEmbedding},
	"tool":      {span.KindTool},
	"guardrail": {span.KindGuardrail},
	"general": {
		span.KindChain, span.KindOther, span.KindAgent, span.KindRetriever, span.KindReranker,
		span.KindEvaluator, span.KindEvent, span.KindDB, span.KindHTTP,
	},
}

func typeOf(kind span.Kind) string {
	for _, name := range spanTypes[1:] {
		if slices.Contains(kindsOfType[name], kind) {
			return name
		}
	}
	return spanTypes[0]
}

// object is a JSON object that leaves out null fields, as Opik does, and those excluded.
type object struct {
	span.Attributes
	exclude []string
}

func (o *object) add(key string, value span.Value) {
	if !value.IsNull() && !slices.Contains(o.exclude, key) {
		o.Attributes = append(o.Attributes, span.Attribute{Key: key, Value: value})
	}
}

// view is how a request wants spans and traces shown.
type view struct {
	truncate, stripImages bool
	exclude               []string
	// reinjected counts the bytes of the attachments shown so far.
	reinjected int
}

// excludable are the fields that a request may ask to leave out. Ids are not, as clients page by them.
var excludable = strings.Fields(`name type start_time end_time input output metadata model provider tags usage error_info
	created_at created_by last_updated_by feedback_scores comments total_estimated_cost total_estimated_cost_version
	duration ttft source environment thread_id span_count llm_span_count has_tool_spans providers span_feedback_scores
	guardrails_validations visibility_mode experiment annotation_queues first_message last_message`)

func viewOf(params *api.Params) view {
	v := view{truncate: params.Bool("truncate", false), stripImages: params.Bool("strip_attachments", false)}
	for _, list := range params.Values["exclude"] {
		v.exclude = append(v.exclude, strings.FieldsFunc(list, func(r rune) bool { return strings.ContainsRune(`[]", `, r) })...)
	}
	if e := v.check(); e != nil {
		params.Fail(e)
	}
	return v
}

func (v view) check() *api.Error {
	for _, name := range v.exclude {
		if !slices.Contains(excludable, name) {
			return api.BadParam("exclude", "a list of "+strings.Join(excludable, ", "), name)
		}
	}
	return nil
}

func (v view) span(p *project.Project, s *span.Span) span.Attributes {
	o := &object{exclude: v.exclude, Attributes: make(span.Attributes, 0, 28)}
	o.add("id", showID(s.SpanID))
	o.add("trace_id", showID(s.TraceID))
	underTrace := s.Origin == span.OriginOpik && span.KeyOf(s.ParentID) == span.KeyOf(s.TraceID) && span.KeyOf(s.SpanID) != span.KeyOf(s.TraceID)
	if s.ParentID != "" && !underTrace {
		o.add("parent_span_id", showID(s.ParentID))
	}
	o.add("type", span.String(typeOf(s.Kind)))
	v.addCommon(o, p, s)
	o.add("model", record.Text(s.Model))
	provider := s.Provider
	if s.Origin == span.OriginOpik {
		provider = cmp.Or(s.Attributes.Text(attrProvider), provider)
	}
	o.add("provider", record.Text(provider))
	addUsage(o, s)
	o.add("total_estimated_cost_version", s.Attributes.Get(attrCostVersion))
	o.add("feedback_scores", showScores(spans.scoresAmong(s.Scores)))
	return o.Attributes
}

func (v view) trace(p *project.Project, t trace) span.Attributes {
	o := &object{exclude: v.exclude}
	o.add("id", showID(t.root.TraceID))
	v.addCommon(o, p, t.root)
	thread := t.root.Thread
	var providers []string
	for _, node := range t.tree.Nodes {
		thread = cmp.Or(thread, node.Thread)
		if node.Provider != "" && !slices.Contains(providers, node.Provider) {
			providers = append(providers, node.Provider)
		}
	}
	o.add("thread_id", record.Text(thread))
	addUsage(o, sums(t.tree.Totals()))
	o.add("span_count", span.Int(t.count(spanTypes...)))
	o.add("llm_span_count", span.Int(t.count("llm")))
	o.add("has_tool_spans", span.Bool(t.count("tool") > 0))
	o.add("providers", record.Strings(providers))
	o.add("feedback_scores", showScores(traces.scoresAmong(t.root.Scores)))
	return o.Attributes
}

func (v view) addCommon(o *object, p *project.Project, s *span.Span) {
	o.add("project_id", span.String(p.ID))
	o.add("project_name", span.String(shownName(p)))
	o.add("name", span.String(s.Name))
	o.add("start_time", showTime(s.Start))
	if length, ended := s.Duration(); ended {
		o.add("end_time", showTime(s.End))
		o.add("duration", milliseconds(int64(length)))
	}
	if s.TimeToFirstToken > 0 {
		o.add("ttft", milliseconds(s.TimeToFirstToken))
	}
	o.add("input", v.content(asObject(s, "input", s.Input)))
	o.add("output", v.content(asObject(s, "output", s.Output)))
	o.add("metadata", v.content(metadataOf(s)))
	if len(s.Tags) > 0 {
		o.add("tags", record.Strings(s.Tags))
	}
	o.add("error_info", errorInfo(s))
	o.add("environment", record.Text(s.Environment))
	o.add("source", s.Facets.Get(facetSource))
	o.add("created_at", showTime(s.CreatedAt))
	o.add("last_updated_at", showTime(s.UpdatedAt))
	o.add("created_by", span.String(systemUser))
	o.add("last_updated_by", span.String(systemUser))
}

func writtenByOpik(s *span.Span) bool {
	return s.Origin == span.OriginOpik || s.Origin == span.OriginOpikTrace
}

// asObject wraps another API's input or output unless it is an object, as Opik's @track does.
func asObject(s *span.Span, key, text string) string {
	if text == "" || writtenByOpik(s) || jsontext.Value(text).IsObject() {
		return text
	}
	return string(span.Attributes{{Key: key, Value: span.JSON(text)}}.AppendJSON(nil))
}

func metadataOf(s *span.Span) string {
	if sent := s.Attributes.Text(span.AttrMetadata); sent != "" && writtenByOpik(s) {
		return jsontext.OrString(sent)
	}
	if metadata := record.Metadata(s); len(metadata) > 0 {
		return string(metadata.AppendJSON(nil))
	}
	return ""
}

func (v view) content(text string) span.Value {
	if text == "" {
		return span.Value{}
	}
	if v.truncate || v.stripImages {
		text = shorten(text, v.truncate)
	}
	return span.JSON(text)
}

func addUsage(o *object, s *span.Span) {
	if sent := s.Attributes.Get(attrUsage); sent.Type() == span.TypeMap {
		o.add("usage", sent)
	} else if u := s.Usage; u != nil {
		var usage object
		usage.add("prompt_tokens", span.Int(u.Input))
		usage.add("completion_tokens", span.Int(u.Output))
		usage.add("total_tokens", span.Int(u.Total))
		usage.add("cache_read_input_tokens", unlessZero(u.CacheRead))
		usage.add("cache_creation_input_tokens", unlessZero(u.CacheWrite))
		usage.add("reasoning_tokens", unlessZero(u.Reasoning))
		o.add("usage", span.Map(usage.Attributes))
	}
	if s.Cost != nil {
		o.add("total_estimated_cost", span.Float(s.Cost.Total))
	}
}

func errorInfo(s *span.Span) span.Value {
	if !s.Failed {
		return span.Value{}
	}
	traceback := s.Attributes.Text("exception.stacktrace")
	for _, event := range s.Events {
		if event.Name == exceptionEvent {
			traceback = cmp.Or(event.Attributes.Text("exception.stacktrace"), traceback)
		}
	}
	var o object
	o.add("exception_type", span.String(cmp.Or(s.ErrorType, "Error")))
	o.add("message", record.Text(s.ErrorMessage))
	o.add("traceback", span.String(traceback))
	return span.Map(o.Attributes)
}

func unlessZero(n int64) span.Value {
	if n == 0 {
		return span.Value{}
	}
	return span.Int(n)
}

func showID(id string) span.Value { return span.String(span.KeyOf(id).UUID()) }

func showTime(nanos int64) span.Value { return span.String(span.Time(nanos).Format(time.RFC3339Nano)) }

func milliseconds(nanos int64) span.Value { return span.Float(float64(nanos) / 1e6) }
