package sideseat

import (
	"net/http"

	"spanwell/internal/api"
	"spanwell/internal/engine/query"
	"spanwell/internal/engine/traces"
	"spanwell/internal/filter"
	"spanwell/internal/project"
	"spanwell/internal/span"
)

// maxTraceSpans is how many spans SideSeat's server shows with a trace.
const maxTraceSpans = 2500

func listTraces(c *api.Call) error {
	p := paramsOf(c)
	var more filter.And
	if session := p.one("session_id"); session != "" {
		more = append(more, filter.Is(filter.Thread, session))
	}
	if !p.flag("include_nongenai", false) {
		more = append(more, isObservation)
	}
	q, number := p.traceQuery(traceColumns, traceOrders, more...)
	proj, err := projectOf(c, p)
	if err != nil {
		return err
	}
	page, err := c.Engine.Traces(c.Context(), proj, q)
	if err != nil {
		return err
	}
	rows, err := traceRows(c, proj, page.Traces...)
	if err != nil {
		return err
	}

	w := newWriter()
	w.OpenObject()
	w.ArrayField("data")
	for _, row := range rows {
		w.OpenObject()
		w.traceFields(row)
		w.CloseObject()
	}
	return w.sendPage(c, number, q.Page.Limit, page.Total)
}

func getTrace(c *api.Call) error {
	p := paramsOf(c)
	raw := p.flag("include_raw_span", false)
	proj, err := projectOf(c, p)
	if err != nil {
		return err
	}
	id := c.Request.PathValue("trace_id")
	trace, _, err := c.Engine.Outline(c.Context(), proj, id)
	if err != nil {
		return err
	}
	if trace == nil {
		return api.Errorf(http.StatusNotFound, "Trace not found: %.300s", id).WithCode("TRACE_NOT_FOUND")
	}
	rows, err := traceRows(c, proj, trace)
	if err != nil {
		return err
	}
	page, err := c.Engine.List(c.Context(), proj, filter.Query{
		Where: filter.Is(filter.TraceID, id), Sort: []filter.SortKey{filter.Asc(filter.Start)}, Page: filter.Page{Limit: maxTraceSpans},
	})
	if err != nil {
		return err
	}

	w := newWriter()
	w.OpenObject()
	w.traceFields(rows[0])
	w.ArrayField("spans")
	for _, s := range page.Spans {
		w.span(s, proj, raw)
	}
	w.CloseArray()
	w.CloseObject()
	return w.Send(c, http.StatusOK)
}

// traceRow is all that SideSeat's trace object shows.
type traceRow struct {
	*traces.Trace
	breakdown query.Breakdown
	metadata  span.Attributes
}

func traceRows(c *api.Call, proj *project.Project, list ...*traces.Trace) ([]traceRow, error) {
	ids, starts := make([]string, len(list)), filter.Never()
	for i, trace := range list {
		ids[i] = trace.ID
		starts = starts.Extend(filter.Interval{From: trace.Start, To: trace.End})
	}
	breakdowns, err := c.Engine.Breakdowns(c.Context(), proj, filter.TraceID, ids, starts)
	if err != nil {
		return nil, err
	}
	roots, err := c.Engine.Roots(c.Context(), proj, list)
	if err != nil {
		return nil, err
	}
	rows := make([]traceRow, len(list))
	for i, trace := range list {
		rows[i] = traceRow{trace, breakdowns[trace.ID], roots[i].Metadata}
	}
	return rows, nil
}

func (w writer) traceFields(t traceRow) {
	w.traceHeading(t.Trace)
	w.TextOrNull("session_id", t.Thread)
	w.TextOrNull("user_id", t.User)
	w.TextOrNull("environment", t.Environment)
	w.totals(&t.Totals, t.breakdown)
	w.Texts("tags", t.Tags)
	if len(t.metadata) == 0 {
		w.Null("metadata")
	} else {
		w.Attributes("metadata", t.metadata)
	}
	w.TextOrNull("input_preview", t.InputPreview)
	w.TextOrNull("output_preview", t.OutputPreview)
	w.Bool("has_error", t.Errors > 0)
}

// traceHeading writes the fields that a trace has in a list and in its session.
func (w writer) traceHeading(t *traces.Trace) {
	w.Text("trace_id", t.ID)
	w.Text("trace_name", t.Root.Name)
	w.time("start_time", t.Start)
	w.time("end_time", t.End)
	w.Int("duration_ms", span.Time(t.End).Sub(span.Time(t.Start)).Milliseconds())
}

// totals writes the counts and sums of a trace or a session.
func (w writer) totals(t *span.Totals, breakdown query.Breakdown) {
	w.Int("span_count", t.Count)
	w.Int("observation_count", t.Count-breakdown.Observations[plainSpan])
	breakdown.Cost.Total = t.Cost()
	w.usageAndCost(t.Usage(), breakdown.Cost)
}
