package termview

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"spanwell/internal/api/native/view"
)

// statusCell marks failures alone, so that they stand out.
func statusCell(status string) cell {
	if status == "error" {
		return cell{status, red}
	}
	return cell{}
}

// usageCells gives a span's tokens and cost, in parentheses if spans below it report them too.
func usageCells(s view.Brief) (tokenCell, costCell cell) {
	marked := func(text string) cell {
		if s.UsageRepeated && text != "" {
			return cell{"(" + text + ")", dim}
		}
		return cell{text: text}
	}
	return marked(tokens(s.Usage)), marked(dollars(s.Cost))
}

var titlesByField = map[string]string{"kind": "KIND", "model": "MODEL", "total_tokens": "TOKENS", "cost": "COST"}

func (s Screen) startTitle() string { return "START (" + cmp.Or(s.Zone, time.UTC).String() + ")" }

// Spans draws a list of spans. However small the screen, it keeps the column of the field sortedBy.
func (s Screen) Spans(spans []view.SpanRow, sortedBy string) error {
	columns := []column{
		{title: s.startTitle(), dropOrder: 3}, {title: "NAME", least: 16, most: 48}, {title: "KIND", dropOrder: 4}, {title: "STATUS"},
		{title: "DURATION", right: true}, {title: "MODEL", least: 14, most: 36, dropOrder: 5},
		{title: "TOKENS", right: true, dropOrder: 2}, {title: "COST", right: true, dropOrder: 1}, {title: "TRACE"},
	}
	for i := range columns {
		if columns[i].title == titlesByField[sortedBy] || i == 0 && sortedBy == "start_time" {
			columns[i].dropOrder = 0
		}
	}
	return s.table(columns, view.Each(spans, func(row view.SpanRow) []cell {
		tokenCell, costCell := usageCells(row.Brief)
		return []cell{
			{text: clock(row.Start, s.Zone)}, {text: row.Name}, {row.Kind, kindStyles[row.Kind]}, statusCell(row.Status),
			{text: duration(row.Duration)}, {text: row.Model}, tokenCell, costCell, {row.TraceID, dim},
		}
	}))
}

// Aggregate draws groups, with the percentiles of these names.
func (s Screen) Aggregate(aggregate view.Aggregate, percentiles []string) error {
	columns := []column{{title: s.startTitle()}}
	for _, field := range aggregate.By {
		columns = append(columns, column{title: strings.ToUpper(field), least: 16, most: 60})
	}
	columns = append(columns, column{title: "SPANS", right: true}, column{title: "ERRORS", right: true})
	for _, name := range percentiles {
		columns = append(columns, column{title: strings.ToUpper(name), right: true})
	}
	columns = append(columns, column{title: "TOKENS IN", right: true, dropOrder: 1}, column{title: "OUT", right: true, dropOrder: 1},
		column{title: "TOKENS", right: true}, column{title: "COST", right: true}, column{title: "UNPRICED", right: true, dropOrder: 2})
	err := s.table(columns, view.Each(aggregate.Groups, func(group view.Group) []cell { return s.groupCells(group, percentiles) }))
	if err == nil && slices.ContainsFunc(aggregate.Groups, func(group view.Group) bool { return group.Totals.UnpricedTokens > 0 }) {
		_, err = fmt.Fprintf(s.Out, "\n%s\n", s.paint(unpricedNote, dim))
	}
	return err
}

func (s Screen) groupCells(group view.Group, percentiles []string) []cell {
	row := []cell{{text: clock(group.Bucket, s.Zone)}}
	for _, value := range group.Values {
		switch {
		case value == nil:
			row = append(row, cell{"(none)", dim})
		case *value == "":
			row = append(row, cell{"(empty)", dim})
		default:
			row = append(row, cell{text: *value})
		}
	}
	totals := group.Totals
	failures := cell{Number(totals.Errors), red}
	if totals.Errors == 0 {
		failures.style = dim
	}
	row = append(row, cell{text: Number(totals.Spans)}, failures)
	for _, name := range percentiles {
		var text string
		if milliseconds, ok := group.Percentiles[name]; ok {
			text = duration(&milliseconds)
		}
		row = append(row, cell{text: text})
	}
	var in, out string
	if totals.Usage != nil {
		in, out = Number(int64(totals.Usage.Input)), Number(int64(totals.Usage.Output))
	}
	var unpriced string
	if totals.UnpricedTokens > 0 {
		unpriced = Number(int64(totals.UnpricedTokens))
	}
	return append(row, cell{text: in}, cell{text: out}, cell{text: tokens(totals.Usage)}, cell{text: totalCost(totals)}, cell{unpriced, dim})
}
