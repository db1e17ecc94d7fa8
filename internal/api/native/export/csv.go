package export

import (
	"strings"
	"unicode"

	"spanwell/internal/api/native/view"
	"spanwell/internal/codec/jsontext"
	"spanwell/internal/filter"
	"spanwell/internal/span"
)

type column struct {
	name  string
	value func(*span.Span) span.Value
}

func fields(all ...filter.Field) []column {
	return view.Each(all, func(field filter.Field) column {
		name := field.Name
		if field.Type == filter.Duration {
			name += "_ms"
		}
		return column{name, func(s *span.Span) span.Value { return valueOf(field, s) }}
	})
}

func valueOf(field filter.Field, s *span.Span) span.Value {
	if field.IsFamily() {
		if entries := field.Entries(s); len(entries) > 0 {
			return span.Map(entries)
		}
		return span.Value{}
	}
	switch value := field.Value(s); {
	case value.IsNull():
		return value
	case field.Type == filter.Time:
		return span.String(view.Time(value.Int()))
	case field.Type == filter.Duration:
		return span.Float(value.Float() / 1e6)
	default:
		return value
	}
}

var columns = append(fields(
	filter.TraceID, filter.SpanID, filter.ParentID, filter.Name, filter.Kind, filter.Status,
	filter.Start, filter.End, filter.Elapsed, filter.TimeToFirstToken, filter.Model, filter.Provider,
	filter.InputTokens, filter.OutputTokens, filter.TotalTokens, filter.CacheReadTokens, filter.CacheWriteTokens,
	filter.ReasoningTokens, filter.Cost, filter.Service, filter.Environment, filter.Agent, filter.Thread, filter.Run,
	filter.User, filter.Tags, filter.ErrorType, filter.ErrorMessage, filter.Input, filter.Output,
	filter.Scores, filter.Metadata, filter.Attributes, filter.Resource,
), column{"usage_repeated", func(s *span.Span) span.Value { return span.Bool(s.UsageRepeated && (s.Usage != nil || s.Cost != nil)) }})

func csvHeader() string {
	return strings.Join(view.Each(columns, func(c column) string { return c.name }), ",") + "\r\n"
}

func appendCSV(out []byte, s *span.Span) ([]byte, error) {
	return appendRow(out, view.Each(columns, func(c column) span.Value { return c.value(s) })), nil
}

// appendRow appends a row of CSV in which no cell is a formula or holds a control character. Text is always
// quoted, so that a spreadsheet that splits at semicolons or tabs finds no cell within it.
func appendRow(out []byte, cells []span.Value) []byte {
	for i, cell := range cells {
		if i > 0 {
			out = append(out, ',')
		}
		switch cell.Type() {
		case span.TypeNull, span.TypeInt, span.TypeFloat, span.TypeBool:
			out = append(out, cell.Text()...)
		default:
			out = append(append(append(out, '"'), strings.ReplaceAll(inert(cell.Text()), `"`, `""`)...), '"')
		}
	}
	return append(out, "\r\n"...)
}

// inert escapes control characters, and puts a quote before text that a spreadsheet would run.
func inert(text string) string {
	// JSON's escapes keep a cell of JSON valid, and are readable in any other.
	text = string(jsontext.AppendInert(nil, []byte(text)))
	visible := strings.TrimLeftFunc(text, func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) })
	if strings.IndexAny(visible, "=+-@＝＋－＠") == 0 || strings.IndexAny(text, "\t\n") == 0 {
		return "'" + text
	}
	return text
}
