package termview

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"spanwell/internal/api/native/view"
)

// Trace draws a trace's totals, and its spans as a tree with timing bars.
func (s Screen) Trace(trace view.Trace) error {
	if _, err := fmt.Fprintf(s.Out, "%s  %s\n%s\n\n",
		s.paint(cut(Line(trace.Trace.Name), 80), bold), s.paint(Line(trace.Trace.TraceID), dim), summary(trace.Trace)); err != nil {
		return err
	}
	screenWidth := cmp.Or(s.Width, 150)
	barWidth := min(max(screenWidth/5, 10), 40)
	names := branches(trace.Spans, min(max(screenWidth/12, 3), 16))
	rows := make([][]cell, len(trace.Spans))
	for i, row := range trace.Spans {
		name, look := cell{text: names[i]}, kindStyles[row.Kind]
		if row.Status == "error" {
			name.style, look = red, red
		}
		tokenCell, costCell := usageCells(row.Brief)
		rows[i] = []cell{
			name, {row.Kind, kindStyles[row.Kind]}, statusCell(row.Status), {bar(row, trace.Trace.Duration, barWidth), look},
			{text: cmp.Or(duration(row.Duration), "running")}, tokenCell, costCell, {text: row.Model}, {row.SpanID, dim},
		}
	}
	err := s.table([]column{
		{title: "NAME", least: max(screenWidth/3, 12), most: 100}, {title: "KIND", dropOrder: 2}, {title: "STATUS"}, {title: "TIMELINE"},
		{title: "DURATION", right: true}, {title: "TOKENS", right: true, dropOrder: 1}, {title: "COST", right: true, dropOrder: 3},
		{title: "MODEL", least: 14, most: 36, dropOrder: 4}, {title: "SPAN", dropOrder: 5},
	}, rows)
	if notes := legend(trace.Spans); err == nil && notes != "" {
		_, err = fmt.Fprintf(s.Out, "\n%s\n", s.paint(notes, dim))
	}
	return err
}

func isOrphan(row view.TreeRow) bool { return row.Depth <= 0 && row.ParentID != "" }

func legend(rows []view.TreeRow) string {
	var notes []string
	if slices.ContainsFunc(rows, isOrphan) {
		notes = append(notes, "A span marked ? names a parent that is missing, or that is below it.")
	}
	if slices.ContainsFunc(rows, func(row view.TreeRow) bool { return row.UsageRepeated }) {
		notes = append(notes, "Usage in parentheses repeats that of other spans, and is not counted again.")
	}
	return strings.Join(notes, "\n")
}

func summary(trace view.TraceRow) string {
	totals := trace.Totals
	facts := []string{Line(clock(trace.Start, time.UTC)) + " UTC", duration(&trace.Duration), counted(totals.Spans, "span")}
	if totals.Errors > 0 {
		facts = append(facts, counted(totals.Errors, "error"))
	}
	if totals.Usage != nil {
		facts = append(facts, counted(int64(totals.Usage.Total), "token"))
	}
	if totals.Cost != nil {
		facts = append(facts, totalCost(totals))
	}
	if totals.UnpricedTokens > 0 {
		facts = append(facts, counted(int64(totals.UnpricedTokens), "unpriced token"))
	}
	return strings.Join(facts, " · ")
}

// branches gives each row's name after the lines of the tree. Below maxDepth a row states its depth
// instead, so the output grows with the number of spans alone.
func branches(rows []view.TreeRow, maxDepth int) []string {
	names := make([]string, len(rows))
	trunks := slices.Repeat([]string{"  "}, maxDepth+1)
	for i, row := range rows {
		name := cmp.Or(row.Name, "(no name)")
		next := i + 1 + max(row.Descendants, 0)
		switch hasSibling := next < len(rows) && rows[next].Depth == row.Depth; {
		case isOrphan(row):
			names[i] = "? " + name
		case row.Depth <= 0:
			names[i] = name
		case row.Depth > maxDepth:
			names[i] = fmt.Sprintf("%s[%d] %s", strings.Join(trunks[1:], ""), row.Depth, name)
		case hasSibling:
			names[i], trunks[row.Depth] = strings.Join(trunks[1:row.Depth], "")+"├ "+name, "│ "
		default:
			names[i], trunks[row.Depth] = strings.Join(trunks[1:row.Depth], "")+"└ "+name, "  "
		}
	}
	return names
}

// bar draws when a span ran, within the milliseconds of its trace. It is at least one cell long.
func bar(row view.TreeRow, total float64, size int) string {
	cellAt := func(milliseconds float64) int {
		if total <= 0 {
			return 0
		}
		return min(max(int(math.Round(milliseconds/total*float64(size))), 0), size)
	}
	from, to, mark := min(cellAt(row.Offset), size-1), size, "░"
	if row.Duration != nil {
		to, mark = cellAt(row.Offset+*row.Duration), "█"
	}
	if to <= from {
		to, mark = from+1, "▏"
	}
	return strings.Repeat("·", from) + strings.Repeat(mark, to-from) + strings.Repeat("·", size-to)
}
