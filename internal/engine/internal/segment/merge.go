package segment

import (
	"context"
	"slices"

	"spanwell/internal/span"
)

// Source is some rows of a fetched segment.
type Source struct {
	*Segment
	Rows Rows
}

// sourceRow is a row that is about to be copied.
type sourceRow struct {
	fill   func(*Row, int)
	number int
	texts  []pair
	// group numbers its thread, or else its trace, by first appearance.
	group int
}

// Merge adds the rows of some sources. It puts the rows of each thread, and of each trace with no
// thread, together where the first of them stood, so that a history that each call repeats compresses
// to almost nothing. It holds all their text in memory.
func (w *Writer) Merge(ctx context.Context, sources []Source) error {
	var all []sourceRow
	groups := map[span.Key]int{}
	for _, source := range sources {
		if source.Rows.Empty() {
			continue
		}
		var fill func(*Row, int)
		var threads, traces *Groups
		err := inTurn([]func() error{
			into(&fill, func() (func(*Row, int), error) { return source.rowFiller(ctx, source.Rows) }),
			into(&threads, func() (*Groups, error) { return source.Threads(ctx) }),
			into(&traces, func() (*Groups, error) { return source.Traces(ctx) }),
		})
		if err != nil {
			return err
		}
		err = source.visitText(ctx, source.Rows, func(number int, texts []pair) {
			key := traces.Keys[traces.Codes[number]]
			if code := threads.Codes[number]; code != 0 {
				key = threads.Keys[code]
			}
			if _, known := groups[key]; !known {
				groups[key] = len(groups)
			}
			all = append(all, sourceRow{fill, number, slices.Clone(texts), groups[key]})
		})
		if err != nil {
			return err
		}
	}
	slices.SortStableFunc(all, func(a, b sourceRow) int { return a.group - b.group })
	var row Row
	for i, next := range all {
		row.reset()
		next.fill(&row, next.number)
		row.text = append(row.text, next.texts...)
		w.add(&row, i > 0 && next.group == all[i-1].group)
	}
	return ctx.Err()
}
