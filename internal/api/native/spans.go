package native

import (
	"spanwell/internal/api/native/view"
	"spanwell/internal/enrich/genai"
)

func listSpans(r *request) error {
	q := r.spanQuery(r.limit())
	if err := r.open(); err != nil {
		return err
	}
	page, err := r.Engine.Light().List(r.Context(), r.project, q)
	if err != nil {
		return err
	}
	return r.ok(view.SpanPage{Spans: view.Each(page.Spans, view.SpanRowOf), Total: page.Total, Next: r.next(page.Next)})
}

func getSpan(r *request) error {
	if err := r.open(); err != nil {
		return err
	}
	s, err := r.Engine.Get(r.Context(), r.project, r.Request.PathValue("trace_id"), r.Request.PathValue("span_id"))
	if err != nil {
		return err
	}
	return r.ok(struct {
		Span         view.Span         `json:"span"`
		Conversation view.Conversation `json:"conversation"`
	}{view.SpanOf(s), view.ConversationOf(genai.ConversationOf(s))})
}
