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
	first := order[0]
	pick := selector{wanted: offset + limit, ceiling: nullRank}
	if after != nil {
		pick.floor, pick.hasFloor = rankOf(first, after.Values[0]), true
	}
	hits := s
	if first.Field == filter.Start {
		hits = s.nearest(first, &pick)
	}
	columns, err := parallel.Map(ctx, hits, workersFor(order.Fields()[:1]), func(ctx context.Context, h *hit) (ranks, error) {
		return h.ranks(ctx, first)
	})
	if err != nil {
		return nil, err
	}
	for i, column := range columns {
		if first.Field != filter.Start || hits[i].startRanks(first).From <= pick.ceiling {
			pick.offer(i, column, first.Descending)
		}
	}
	candidates, offset := pick.finish(offset)
	positions, err := hits.place(ctx, candidates, order, after, offset+limit)
	return window(positions, order, nil, offset, limit), err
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

// place gives the positions of the candidates, or at least of the first wanted that follow after.
func (s scanned) place(ctx context.Context, candidates []candidate, order filter.Order, after *filter.Position, wanted int) ([]match, error) {
	rows := make([]segment.Rows, len(s))
	var used []int
	for _, c := range candidates {
		if rows[c.hit] == nil {
			rows[c.hit], used = segment.NewRows(s[c.hit].Rows), append(used, int(c.hit))
		}
		rows[c.hit].Add(int(c.row))
	}
	workers := parallel.Requests
	if len(candidates) > segment.MaxRows { // many ties: bound the memory instead of the round trips
		workers = 2
	}
	var mu sync.Mutex
	var best []match
	err := parallel.For(ctx, len(used), workers, func(ctx context.Context, i int) error {
		positions, err := s[used[i]].positions(ctx, rows[used[i]], order)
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
