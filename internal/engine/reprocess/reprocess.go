// Package reprocess works out the fields and the cost of stored spans again, with today's conventions,
// prices and settings. It works in short steps, each of which a request can hold.
package reprocess

import (
	"context"
	"fmt"
	"time"

	"spanwell/internal/engine/ingest"
	"spanwell/internal/engine/query"
	"spanwell/internal/filter"
	"spanwell/internal/project"
)

const (
	// pageSpans bounds the whole spans in memory.
	pageSpans = 200
	// A step ends with the first page that passes either of these.
	stepSpans = 5000
	stepTime  = 3 * time.Second
)

// Request asks for one step.
type Request struct {
	Where  filter.Expr
	DryRun bool
	// Cursor is the Next of the step before, or empty for the first.
	Cursor string
	// Limit, if above zero, lowers the most spans that the step examines.
	Limit int
}

// Report tells what one step did or, in a dry run, would do.
type Report struct {
	// Matching counts all the spans that the query matched when the step began.
	Matching          int64
	Examined, Changed int
	// Fields counts the changed spans by what changed in them.
	Fields map[string]int
	// Refused names each span that could not be stored again, with the reason.
	Refused []string
	// Next is empty after the last step.
	Next string
}

// Step takes the next spans, oldest first. A step that fails or is cut short is safe to repeat.
func Step(ctx context.Context, spans *query.Engine, writer *ingest.Writer, p *project.Project, request Request) (Report, error) {
	limit := stepSpans
	if request.Limit > 0 {
		limit = min(request.Limit, limit)
	}
	report := Report{Fields: map[string]int{}, Next: request.Cursor}
	began := time.Now()
	for {
		page, err := spans.List(ctx, p, filter.Query{
			Where: request.Where, Sort: []filter.SortKey{filter.Asc(filter.Start)},
			Page: filter.Page{Limit: min(pageSpans, limit-report.Examined), Cursor: report.Next},
		})
		if err != nil {
			return Report{}, err
		}
		revisions, refused, err := writer.Rederive(ctx, p, page.Spans, request.DryRun)
		if err != nil {
			return Report{}, err
		}
		report.Matching = max(report.Matching, page.Total)
		report.Examined += len(page.Spans)
		report.Changed += len(revisions)
		report.Next = page.Next
		for _, revision := range revisions {
			countChangedFields(report.Fields, revision)
		}
		for _, refusal := range refused {
			s := page.Spans[refusal.Index]
			report.Refused = append(report.Refused, fmt.Sprintf("span %q of trace %q: %v", s.SpanID, s.TraceID, refusal.Err))
		}
		if report.Next == "" || report.Examined >= limit || time.Since(began) > stepTime {
			return report, nil
		}
	}
}
