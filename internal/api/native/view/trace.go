package view

import (
	"cmp"
	"slices"

	"spanwell/internal/span"
)

// Totals sums spans, with usage counted once.
type Totals struct {
	Spans    int64    `json:"spans"`
	Errors   int64    `json:"errors"`
	LLMCalls int64    `json:"llm_calls"`
	Usage    *Usage   `json:"usage,omitempty"`
	Cost     *float64 `json:"cost,omitempty"`
}

// TotalsOf leaves out a sum to which no span adds, since it is unknown rather than zero.
func TotalsOf(t *span.Totals) Totals {
	totals := Totals{Spans: t.Count, Errors: t.Errors, LLMCalls: t.LLMCalls}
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
	Start         string   `json:"start_time"`
	End           string   `json:"end_time"`
	Duration      float64  `json:"duration_ms"`
	Totals        Totals   `json:"totals"`
	Models        []string `json:"models"`
	User          string   `json:"user,omitempty"`
	InputPreview  string   `json:"input_preview,omitempty"`
	OutputPreview string   `json:"output_preview,omitempty"`
}

// ExtentOf sums nodes, and leaves the previews to the caller.
func ExtentOf(nodes []*span.Node) Extent {
	var totals span.Totals
	var models []string
	var user string
	for _, node := range nodes {
		totals.Add(node.Span, !node.UsageBelow)
		user = cmp.Or(user, node.User)
		if node.Model != "" && !node.UsageBelow {
			models = append(models, node.Model)
		}
	}
	slices.Sort(models)
	return Extent{
		Start: Time(totals.Start), End: Time(totals.End), Duration: between(totals.Start, totals.End),
		Totals: TotalsOf(&totals), Models: orEmpty(slices.Compact(models)), User: user,
	}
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

// TraceRowOf gives the row of one or more nodes of a trace, in tree order, without previews.
func TraceRowOf(nodes []*span.Node) TraceRow {
	root := nodes[0]
	row := TraceRow{TraceID: root.TraceID, RootSpanID: root.SpanID, Name: root.Name, Kind: string(root.Kind), Status: "ok", Extent: ExtentOf(nodes)}
	if row.Totals.Errors > 0 {
		row.Status = "error"
	}
	for _, node := range nodes {
		row.Service = cmp.Or(row.Service, node.Service)
		row.Environment = cmp.Or(row.Environment, node.Environment)
		row.Thread = cmp.Or(row.Thread, node.Thread)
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
		rows[i].UsageRepeated = node.UsageBelow && (node.Usage != nil || node.Cost != nil)
	}
	return rows
}

// ThreadRow is a thread in a list.
type ThreadRow struct {
	Thread string `json:"thread"`
	Traces int    `json:"traces"`
	Extent
}
