package view

import (
	"cmp"
	"encoding/json"
	"slices"

	"spanwell/internal/engine/traces"
	"spanwell/internal/span"
)

// Totals sums spans, with usage counted once.
type Totals struct {
	Spans    int64    `json:"spans"`
	Errors   int64    `json:"errors"`
	LLMCalls int64    `json:"llm_calls"`
	Usage    *Usage   `json:"usage,omitempty"`
	Cost     *float64 `json:"cost,omitempty"`
	// UnpricedTokens is the part of the tokens that Cost leaves out, since their price is unknown.
	UnpricedTokens Count `json:"unpriced_tokens,omitempty"`
}

// TotalsOf leaves out a sum to which no span adds, since it is unknown rather than zero.
func TotalsOf(t *span.Totals) Totals {
	totals := Totals{Spans: t.Count, Errors: t.Errors, LLMCalls: t.LLMCalls, UnpricedTokens: Count(t.UnpricedTokens.Int())}
	if t.WithUsage > 0 {
		totals.Usage = &Usage{
			Count(t.InputTokens.Int()), Count(t.OutputTokens.Int()), Count(t.TotalTokens.Int()),
			Count(t.CacheReadTokens.Int()), Count(t.CacheWriteTokens.Int()), Count(t.ReasoningTokens.Int()),
		}
	}
	if t.WithCost > 0 {
		totals.Cost = new(t.Cost())
	}
	return totals
}

// Extent is the fields that the rows of traces and threads share.
type Extent struct {
	Start         string          `json:"start_time"`
	End           string          `json:"end_time"`
	Duration      float64         `json:"duration_ms"`
	Totals        Totals          `json:"totals"`
	Models        []string        `json:"models"`
	User          string          `json:"user,omitempty"`
	Tags          []string        `json:"tags,omitempty"`
	ScoreValues   json.RawMessage `json:"score_values,omitempty"`
	ErrorMessage  string          `json:"error_message,omitempty"`
	InputPreview  string          `json:"input_preview,omitempty"`
	OutputPreview string          `json:"output_preview,omitempty"`
}

func extentOf(s *traces.Summary) Extent {
	extent := Extent{
		Start: Time(s.Start), End: Time(s.End), Duration: between(s.Start, s.End), Totals: TotalsOf(&s.Totals),
		Models: orEmpty(s.Models), User: s.User, Tags: s.Tags, ErrorMessage: firstCharacters(s.Failure, 500),
		InputPreview: s.InputPreview, OutputPreview: s.OutputPreview,
	}
	if len(s.Scores) > 0 {
		extent.ScoreValues = attributes(s.Scores)
	}
	return extent
}

// TraceRow is a trace in a list.
type TraceRow struct {
	TraceID     string `json:"trace_id"`
	RootSpanID  string `json:"root_span_id"`
	Name        string `json:"name"`
	Kind        string `json:"kind"`
	Status      string `json:"status"`
	Service     string `json:"service,omitempty"`
	Environment string `json:"environment,omitempty"`
	Thread      string `json:"thread,omitempty"`
	Extent
}

// TraceRowOf gives a trace's row.
func TraceRowOf(t *traces.Trace) TraceRow {
	row := TraceRow{
		TraceID: t.ID, RootSpanID: t.Root.SpanID, Name: t.Root.Name, Kind: string(t.Root.Kind), Status: "ok",
		Service: t.Service, Environment: t.Environment, Thread: t.Thread, Extent: extentOf(&t.Summary),
	}
	if t.Errors > 0 {
		row.Status = "error"
	}
	return row
}

// Trace is a trace with its spans, depth first.
type Trace struct {
	Trace      TraceRow  `json:"trace"`
	Spans      []TreeRow `json:"spans"`
	NextOffset int       `json:"next_offset,omitempty"`
}

// TreeRow is a span at its place in a trace.
type TreeRow struct {
	Brief
	Depth       int     `json:"depth"`
	Descendants int     `json:"descendants,omitempty"`
	Offset      float64 `json:"offset_ms"`
}

// TreeRowsOf gives a row for each node of a tree that is not empty.
func TreeRowsOf(tree *span.Tree) []TreeRow {
	start := slices.MinFunc(tree.Nodes, func(a, b *span.Node) int { return cmp.Compare(a.Start, b.Start) }).Start
	rows := make([]TreeRow, len(tree.Nodes))
	descendants := map[*span.Node]int{}
	for i, node := range slices.Backward(tree.Nodes) {
		descendants[node.Parent] += descendants[node] + 1
		rows[i] = TreeRow{Brief: briefOf(node.Span), Depth: node.Depth, Descendants: descendants[node], Offset: between(start, node.Start)}
		rows[i].UsageRepeated = node.Facts.Repeated && (node.Usage != nil || node.Cost != nil)
	}
	return rows
}

// ThreadRow is a thread in a list.
type ThreadRow struct {
	Thread string `json:"thread"`
	Traces int    `json:"traces"`
	Extent
}

// ThreadRowOf gives a thread's row.
func ThreadRowOf(t *traces.Thread) ThreadRow {
	return ThreadRow{Thread: t.ID, Traces: t.Traces, Extent: extentOf(&t.Summary)}
}
