package segment

import (
	"cmp"
	"context"
	"runtime"
	"slices"

	"spanwell/internal/engine/internal/parallel"
	"spanwell/internal/filter"
	"spanwell/internal/filter/words"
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
	// thread is the key of its thread, or else of its trace.
	thread span.Key
	// newBytes is what Writer.addWords gave.
	newBytes int
}

// Merge adds the rows of some sources, and must be the only call that adds any. It holds all their text in memory.
func (w *Writer) Merge(ctx context.Context, sources []Source) error {
	bySource, err := parallel.Map(ctx, sources, runtime.GOMAXPROCS(0), func(ctx context.Context, s Source) ([]sourceRow, error) { return s.read(ctx) })
	if err != nil {
		return err
	}
	rows := inOrderOfText(slices.Concat(bySource...))
	for i := range rows {
		rows[i].newBytes = w.addWords(rows[i].texts)
	}
	// The word index takes about as long as the columns, so each gets a core.
	return parallel.For(ctx, 2, 2, func(_ context.Context, step int) error {
		if step == 0 {
			w.index = w.words.build()
		} else {
			w.copyColumns(rows)
		}
		return nil
	})
}

func (s Source) read(ctx context.Context) ([]sourceRow, error) {
	if s.Rows.Empty() {
		return nil, nil
	}
	var fill func(*Row, int)
	var threads, traces *Groups
	err := inTurn([]func() error{
		into(&fill, func() (func(*Row, int), error) { return s.rowFiller(ctx, s.Rows) }),
		into(&threads, func() (*Groups, error) { return s.Threads(ctx) }),
		into(&traces, func() (*Groups, error) { return s.Traces(ctx) }),
	})
	if err != nil {
		return nil, err
	}
	rows := make([]sourceRow, 0, s.Rows.Count())
	err = s.visitText(ctx, s.Rows, func(number int, texts []pair) {
		key := traces.Keys[traces.Codes[number]]
		if code := threads.Codes[number]; code != 0 {
			key = threads.Keys[code]
		}
		rows = append(rows, sourceRow{fill: fill, number: number, texts: slices.Clone(texts), thread: key})
	})
	return rows, err
}

// inOrderOfText puts the rows of each thread together, and the threads that share a system prompt, so that
// what each call repeats compresses to almost nothing. Each group goes where its first row stood.
func inOrderOfText(rows []sourceRow) []sourceRow {
	type thread struct {
		rows []int
		// longest is its longest input, and place the number of the first thread whose longest input opens alike.
		longest string
		place   int
	}
	var threads []*thread
	byKey := map[span.Key]*thread{}
	for i, row := range rows {
		t := byKey[row.thread]
		if t == nil {
			t = &thread{place: len(threads)}
			byKey[row.thread] = t
			threads = append(threads, t)
		}
		t.rows = append(t.rows, i)
		if input, _ := valueIn(row.texts, filter.Input.Name); len(input) > len(t.longest) {
			t.longest = input
		}
	}
	placeOfPrompt := map[string]int{}
	for _, t := range threads {
		prompt := firstPassage(t.longest)
		if place, known := placeOfPrompt[prompt]; known {
			t.place = place
		} else if prompt != "" {
			placeOfPrompt[prompt] = t.place
		}
	}
	slices.SortStableFunc(threads, func(a, b *thread) int { return cmp.Compare(a.place, b.place) })
	ordered := make([]sourceRow, 0, len(rows))
	for _, t := range threads {
		for _, i := range t.rows {
			ordered = append(ordered, rows[i])
		}
	}
	return ordered
}

// firstPassage gives the start of the first long text in the opening of a document, if there is one.
func firstPassage(document string) (passage string) {
	const openingBytes = 1024
	words.Passages(document[:min(len(document), openingBytes)], longPassage, func(piece string, long bool) {
		if long && passage == "" {
			passage = piece
		}
	})
	return passage
}

func (w *Writer) copyColumns(rows []sourceRow) {
	var row Row
	for i, next := range rows {
		row.reset()
		next.fill(&row, next.number)
		row.text = append(row.text, next.texts...)
		w.endTextBlockIfFull(i > 0 && next.thread == rows[i-1].thread)
		w.newBytes += next.newBytes
		w.addColumns(&row)
	}
}
