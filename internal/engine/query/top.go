package query

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"spanwell/internal/engine/internal/parallel"
	"spanwell/internal/engine/internal/segment"
	"spanwell/internal/filter"
	"spanwell/internal/span"
)

// page selects on the ranks of the first key, and reads ids and further keys only for what is left.
func (s scanned) page(ctx context.Context, order filter.Order, after *filter.Position, offset, limit int) ([]match, error) {
	total := s.total()
	if limit <= 0 || offset >= total {
		return nil, nil
	}
	limit = min(limit, total-offset)
	// Ties break on the span's id, in the direction of the last key.
	keys := append(slices.Clip(order), filter.SortKey{Field: filter.SpanID, Descending: order[len(order)-1].Descending})
	var cursor []span.Value
	if after != nil {
		cursor = append(slices.Clip(after.Values), span.String(after.Ref.Span.Hex()))
	}
	found, offset, err := s.choose(ctx, keys, cursor, offset, offset+limit)
	if err != nil {
		return nil, err
	}
	positions, err := found.place(ctx, order, after, offset+limit)
	return window(positions, order, nil, offset, limit), err
}

// choose gives some rows that include the first wanted after a cursor, which has a value for each key
// or is nil. It may leave out rows before the offset, and gives how many are left to skip.
func (s scanned) choose(ctx context.Context, keys []filter.SortKey, cursor []span.Value, offset, wanted int) (scanned, int, error) {
	if len(keys) == 0 {
		return s, offset, nil
	}
	key := keys[0]
	scale, err := s.scaleOf(ctx, key, cursor)
	if err != nil {
		return nil, 0, err
	}
	pick := selector{wanted: wanted, ceiling: nullRank, exact: scale.exact}
	if cursor != nil {
		pick.floor, pick.hasFloor = scale.rankOf(cursor[0]), true
	}
	hits := s
	if key.Field == filter.Start {
		hits = s.nearest(key, &pick)
	}
	columns, err := parallel.Map(ctx, hits, workersFor([]filter.Field{key.Field}), scale.ranks)
	if err != nil {
		return nil, 0, err
	}
	for i, column := range columns {
		if key.Field != filter.Start || hits[i].startRanks(key).From <= pick.ceiling {
			pick.offer(i, column, key.Descending)
		}
	}
	candidates, offset := pick.finish(offset)
	found := hits.only(candidates)
	// Rows that tie in their thousands are chosen among by the next key.
	breakTie := func(rank int64, cursor []span.Value) error {
		tied, odd := hits.tiedAt(columns, rank)
		more, _, err := tied.choose(ctx, keys[1:], cursor, 0, wanted)
		found = slices.Concat(found, odd, more)
		return err
	}
	if pick.crowdedFloor {
		err = breakTie(pick.floor, cursor[1:])
	}
	if pick.crowdedCeiling && err == nil {
		err = breakTie(pick.ceiling, nil)
	}
	return found, offset, err
}

// with gives some of the hit's rows as a hit of their own.
func (h *hit) with(rows segment.Rows) *hit {
	return &hit{Part: h.Part, count: rows.Count(), rows: rows}
}

func (s scanned) only(candidates []candidate) (found scanned) {
	rows := make([]segment.Rows, len(s))
	for _, c := range candidates {
		if rows[c.hit] == nil {
			rows[c.hit] = segment.NewRows(s[c.hit].Rows)
		}
		rows[c.hit].Add(int(c.row))
	}
	for i, some := range rows {
		if some != nil {
			found = append(found, s[i].with(some))
		}
	}
	return found
}

// tiedAt gives the rows with a rank. The extreme value that shares its rank with null is given apart.
func (s scanned) tiedAt(columns []ranks, rank int64) (tied, odd scanned) {
	add := func(to *scanned, h *hit) {
		if h.count > 0 {
			*to = append(*to, h)
		}
	}
	for i, column := range columns {
		withValue := s[i].with(column.rowsAt(rank))
		if rank == nullRank {
			add(&tied, s[i].with(column.rows.Without(column.present)))
			add(&odd, withValue)
		} else {
			add(&tied, withValue)
		}
	}
	return tied, odd
}

func (h *hit) startRanks(key filter.SortKey) filter.Interval {
	a, b := h.MinStart^flipOf(key), h.MaxStart^flipOf(key)
	return filter.Interval{From: min(a, b), To: max(a, b)}
}

// nearest gives, by the catalog alone, the segments that can hold a page in order of start time.
func (s scanned) nearest(key filter.SortKey, pick *selector) scanned {
	hits := slices.DeleteFunc(slices.Clone(s), func(h *hit) bool { return pick.hasFloor && h.startRanks(key).To < pick.floor })
	slices.SortFunc(hits, func(a, b *hit) int { return cmp.Compare(a.startRanks(key).To, b.startRanks(key).To) })
	certain := 0
	for _, h := range hits {
		if !pick.hasFloor || h.startRanks(key).From > pick.floor {
			certain += h.count
			if certain >= pick.wanted {
				pick.ceiling = h.startRanks(key).To
				break
			}
		}
	}
	return slices.DeleteFunc(hits, func(h *hit) bool { return h.startRanks(key).From > pick.ceiling })
}

// place gives the positions of the rows, or at least of the first wanted that follow after.
func (s scanned) place(ctx context.Context, order filter.Order, after *filter.Position, wanted int) ([]match, error) {
	workers := parallel.Requests
	if s.total() > segment.MaxRows { // many ties: bound the memory instead of the round trips
		workers = 2
	}
	var mu sync.Mutex
	var best []match
	err := parallel.For(ctx, len(s), workers, func(ctx context.Context, i int) error {
		positions, err := s[i].positions(ctx, s[i].rows, order)
		if err != nil {
			return err
		}
		positions = window(positions, order, after, 0, wanted)
		for i := range positions {
			values := slices.Clone(positions[i].Values)
			for k := range values {
				values[k] = segment.Detach(values[k])
			}
			positions[i].Values = values
		}
		mu.Lock()
		defer mu.Unlock()
		best = append(best, positions...)
		if len(best) > 4*wanted {
			best = window(best, order, nil, 0, wanted)
		}
		return nil
	})
	return best, err
}

func (h *hit) positions(ctx context.Context, rows segment.Rows, order filter.Order) ([]match, error) {
	numbers := slices.Collect(rows.Each())
	positions, values := make([]match, len(numbers)), make([]span.Value, len(numbers)*len(order))
	refAt, err := h.Refs(ctx, rows)
	if err != nil {
		return nil, err
	}
	for i, row := range numbers {
		positions[i] = match{Position: filter.Position{Ref: refAt(row), Values: values[i*len(order):][:len(order)]}, hit: h, row: row}
	}
	for k, key := range order {
		err := h.Visit(ctx, key.Field, rows, func(row int, value span.Value) {
			i, _ := slices.BinarySearch(numbers, row)
			positions[i].Values[k] = value
		})
		if err != nil {
			return nil, err
		}
	}
	return positions, nil
}
