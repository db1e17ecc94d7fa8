package traces

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"sync"

	"spanwell/internal/engine/internal/catalog"
	"spanwell/internal/engine/internal/parallel"
	"spanwell/internal/engine/internal/segment"
	"spanwell/internal/filter"
	"spanwell/internal/span"
)

// Ranked is a trace or thread at its place in a list.
type Ranked struct {
	// Key is a trace's key, or segment.ValueKey of a thread's Name.
	Key  span.Key
	Name string
	// Rank is the measure that the list is sorted by.
	Rank int64
	// within covers the starts of a trace's spans.
	within filter.Interval
}

// Ranking asks for the first traces or threads of a list.
type Ranking struct {
	Sort      filter.Measure
	Ascending bool
	// After, if set, is the end of the page before.
	After *Ranked
	// Wanted is the number to give at most.
	Wanted int
	// Count demands the total.
	Count bool
	// Bounds covers the starts of all matching spans, and Match gives a part's matching rows.
	Bounds filter.Interval
	Match  func(context.Context, catalog.Part) (segment.Rows, error)
}

// compare breaks ties by ascending id, except that lists by time of match or by id have one direction throughout.
func (r *Ranking) compare(a, b Ranked) int {
	byRank, byID := cmp.Compare(a.Rank, b.Rank), 0
	if byRank == 0 {
		byID = cmp.Or(strings.Compare(a.Name, b.Name), a.Key.Compare(b.Key))
	}
	switch {
	case r.Ascending:
		return cmp.Or(byRank, byID)
	case r.Sort == filter.MeasureNewest || r.Sort == filter.MeasureID:
		return -cmp.Or(byRank, byID)
	default:
		return cmp.Or(-byRank, byID)
	}
}

// leaders keeps the first of the entries that it is offered.
type leaders struct {
	*Ranking
	kept []Ranked
	// last is set once kept is full, and nothing after it can be wanted.
	last *Ranked
}

// mayWant is a quick test that passes every rank that offer would keep.
func (l *leaders) mayWant(rank int64) bool {
	return l.last == nil || rank == l.last.Rank || rank < l.last.Rank == l.Ascending
}

func (l *leaders) offer(entry Ranked) {
	if l.last != nil && l.compare(entry, *l.last) > 0 || l.After != nil && l.compare(entry, *l.After) <= 0 {
		return
	}
	l.kept = append(l.kept, entry)
	if len(l.kept)/2 > l.Wanted {
		l.trim()
	}
}

func (l *leaders) trim() []Ranked {
	slices.SortFunc(l.kept, l.compare)
	if len(l.kept) >= l.Wanted {
		l.kept = l.kept[:l.Wanted]
		l.last = new(l.kept[l.Wanted-1])
	}
	return l.kept
}

// scan passes the matching rows of the parts to add, and then gives what finish does. A list by newest
// match needs only the newest parts, so it takes more of them until the page is certain.
func (r *Ranking) scan(ctx context.Context, v View, add func(context.Context, catalog.Part, segment.Rows) error, finish func() ([]Ranked, error)) ([]Ranked, error) {
	parts := v.Within(r.Bounds)
	slices.SortFunc(parts, func(a, b catalog.Part) int { return cmp.Compare(b.MaxStart, a.MaxStart) })
	stopsEarly := r.Sort == filter.MeasureNewest && !r.Ascending && !r.Count
	for rowsAtOnce := segment.MaxRows / 4; ; rowsAtOnce *= 4 {
		size, rows := 0, 0
		for ; size < len(parts) && (rows < rowsAtOnce || !stopsEarly); size++ {
			rows += parts[size].Rows
		}
		err := parallel.For(ctx, size, scanWorkers, func(ctx context.Context, i int) error {
			matching, err := r.Match(ctx, parts[i])
			if err != nil || matching.Empty() {
				return err
			}
			return add(ctx, parts[i], matching)
		})
		if err != nil {
			return nil, err
		}
		parts = parts[size:]
		page, err := finish()
		if err != nil || len(parts) == 0 || len(page) == r.Wanted && page[len(page)-1].Rank > parts[0].MaxStart {
			return page, err
		}
	}
}

// RankTraces gives the first traces that have a matching span. The total is of them all, unless the
// list is by newest match and Count is not set.
func (v View) RankTraces(ctx context.Context, r Ranking) (page []Ranked, total int64, err error) {
	var mu sync.Mutex
	// A trace that lies in one part is offered at once. One that crosses parts waits until all are read.
	inOnePart, crossingTraces := &leaders{Ranking: &r}, map[span.Key]Ranked{}
	add := func(ctx context.Context, part catalog.Part, matching segment.Rows) error {
		traces, err := part.Traces(ctx)
		if err != nil {
			return err
		}
		crossing, err := part.CrossingCodes(ctx)
		if err != nil {
			return err
		}
		newest, err := part.Measure(ctx, filter.MeasureNewest, traces, matching)
		ranks := newest
		if err == nil && r.Sort != filter.MeasureNewest {
			ranks, err = measureTraces(ctx, part, traces, r.Sort)
		}
		if err != nil {
			return err
		}
		mu.Lock()
		defer mu.Unlock()
		for code, whole := range crossing {
			key := traces.Keys[code]
			if known, seen := crossingTraces[key]; newest[code] != absent && (!seen || ranks[code] > known.Rank) {
				crossingTraces[key] = Ranked{Key: key, Rank: ranks[code], within: whole.Extent()}
			}
			newest[code] = absent
		}
		// Later codes are mostly newer, and meeting the best first spares most offers.
		for code := len(newest) - 1; code > 0; code-- {
			if newest[code] == absent {
				continue
			}
			total++
			if inOnePart.mayWant(ranks[code]) {
				inOnePart.offer(Ranked{Key: traces.Keys[code], Rank: ranks[code], within: filter.Interval{From: newest[code], To: newest[code]}})
			}
		}
		return nil
	}
	page, err = r.scan(ctx, v, add, func() ([]Ranked, error) {
		all := &leaders{Ranking: &r, kept: slices.Clone(inOnePart.trim())}
		for _, entry := range crossingTraces {
			all.offer(entry)
		}
		return all.trim(), nil
	})
	return page, total + int64(len(crossingTraces)), err
}

// RankThreads is RankTraces for threads.
func (v View) RankThreads(ctx context.Context, r Ranking) (page []Ranked, total int64, err error) {
	table := newThreadTable()
	page, err = r.scan(ctx, v, table.addMatches, func() ([]Ranked, error) {
		if r.Sort != filter.MeasureNewest {
			values, err := table.measure(ctx, v, r.Sort)
			if err != nil {
				return nil, err
			}
			for i, value := range values {
				table.entries[i].Rank = value
			}
		}
		all := &leaders{Ranking: &r}
		for _, entry := range slices.Backward(table.entries) {
			if all.mayWant(entry.Rank) {
				all.offer(entry)
			}
		}
		return all.trim(), nil
	})
	return page, int64(len(table.entries)), err
}
