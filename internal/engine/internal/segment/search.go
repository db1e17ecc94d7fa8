package segment

import (
	"context"
	"slices"

	"spanwell/internal/engine/internal/parallel"
	"spanwell/internal/filter"
	"spanwell/internal/span/wire"
)

// maxLookups bounds the words of one search that are looked up. The text decides the rest.
const maxLookups = 16

// matchWords narrows the rows by the word filters or the word index, and reads the text only where those cannot decide.
func (s *Segment) matchWords(ctx context.Context, test *filter.WordTest, rows Rows) (Rows, error) {
	s, err := s.holding(ctx, filter.Input)
	if err != nil {
		return nil, err
	}
	o, err := s.open(ctx)
	if err != nil || len(test.Phrases) == 0 {
		return NewRows(s.Rows), err
	}
	wanted := slices.Concat(test.Phrases...)
	if o.wordFilters.Length > 0 {
		possible, err := s.rowsThatMayHold(ctx, o, wanted)
		if err != nil {
			return nil, err
		}
		rows = rows.And(possible)
	}
	if len(o.wordBuckets) > 0 {
		decides := len(wanted) == len(test.Phrases) && len(wanted) <= maxLookups &&
			!slices.ContainsFunc(wanted, func(word string) bool { return len(word) >= maxIndexedWord })
		holders, err := parallel.Map(ctx, wanted[:min(len(wanted), maxLookups)], maxLookups, func(ctx context.Context, word string) (Rows, error) {
			return s.rowsWithWord(ctx, o, indexedForm(word), test.In)
		})
		if err != nil {
			return nil, err
		}
		for _, holder := range holders {
			rows = rows.And(holder)
		}
		if decides {
			return rows, nil
		}
	}
	found := NewRows(s.Rows)
	return found, s.visitText(ctx, rows, func(row int, texts []pair) {
		input, _ := valueIn(texts, filter.Input.Name)
		output, _ := valueIn(texts, filter.Output.Name)
		if test.Holds(input, output) {
			found.Add(row)
		}
	})
}

func (s *Segment) rowsWithWord(ctx context.Context, o opened, word string, side filter.Side) (Rows, error) {
	number := bucketOf(word, len(o.wordBuckets))
	bucket, err := cached(s.cache, s.key(wordsPart, number), func() ([]byte, int, error) {
		parts, err := s.readExtents(ctx, o, o.wordBuckets[number:number+1])
		if err != nil {
			return nil, 0, err
		}
		bucket, err := wire.Decompress(nil, parts[0])
		if err != nil {
			return nil, 0, s.damaged(err)
		}
		return bucket, cap(bucket), nil
	})
	rows := NewRows(s.Rows)
	for in := wire.NewDecoder(bucket); in.More(); {
		if candidate, deltas := in.Text(), in.Raw(in.Len()); candidate == word {
			place := -1
			for places := wire.NewDecoder(deltas); places.More(); {
				place += int(places.Uint()) + 1
				if side == filter.InBoth || (side == filter.InOutput) == (place%2 == 1) {
					rows.Add(place / 2)
				}
			}
			break
		}
	}
	return rows, err
}
