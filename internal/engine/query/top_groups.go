package query

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"spanwell/internal/engine/internal/catalog"
	"spanwell/internal/engine/internal/parallel"
	"spanwell/internal/engine/internal/segment"
	"spanwell/internal/engine/tally"
	"spanwell/internal/filter"
	"spanwell/internal/span"
)

// groupMeasures gives the figure by which each order ranks groups. By key, all groups tie on MeasureID.
var groupMeasures = map[filter.GroupOrder]filter.Measure{
	filter.ByKey: filter.MeasureID, filter.ByCount: filter.MeasureSpans, filter.ByErrors: filter.MeasureErrors,
	filter.ByTokens: filter.MeasureTokens, filter.ByCost: filter.MeasureCost,
}

// wantsTopGroups tells whether an aggregation asks for the first groups of one field, in an order that one figure decides.
func wantsTopGroups(a filter.Aggregation) bool {
	_, ranked := groupMeasures[a.Order]
	return ranked && a.Limit > 0 && len(a.By) == 1 && a.By[0].ValueType() != filter.List && a.Bucket == 0 && a.Calendar.IsZero()
}

// topGroups finds the first groups of an aggregation. For the others it keeps only a hash and a sum,
// so neither their number nor the size of their values matters much.
type topGroups struct {
	table *tally.Table
	field filter.Field
	parts []groupedPart

	mu sync.Mutex
	// keys numbers the groups, and sums has their figures. The null group has the zero key.
	keys *filter.KeySet
	sums []int64
}

type groupedPart struct {
	catalog.Part
	rows   segment.Rows
	groups *segment.Groups
	// numbers has each code's number among all groups, or -1 if it has no matching row.
	numbers []int32
}

// tallyTopGroups adds to the table only the groups up to the end of its window, and counts all.
func tallyTopGroups(ctx context.Context, parts []catalog.Part, rest filter.And, bounds filter.Interval, table *tally.Table) error {
	t := &topGroups{table: table, field: table.By[0], parts: make([]groupedPart, len(parts)), keys: filter.NewKeySet(nil)}
	workers := textWorkers
	if segment.IsLongText(t.field) {
		workers = 8
	}
	err := parallel.For(ctx, len(parts), workers, func(ctx context.Context, i int) (err error) {
		t.parts[i].Part = parts[i]
		if t.parts[i].rows, err = matchPart(ctx, parts[i], rest, bounds); err != nil || t.parts[i].rows.Empty() {
			return err
		}
		return t.sum(ctx, &t.parts[i])
	})
	if err != nil {
		return err
	}
	t.parts = slices.DeleteFunc(t.parts, func(p groupedPart) bool { return p.groups == nil })
	chosen, err := t.choose(ctx, workers)
	if err != nil {
		return err
	}
	table.Omitted = len(t.sums) - len(chosen)
	isChosen := make([]uint8, len(t.sums))
	for _, c := range chosen {
		isChosen[c.number] = 1
	}
	return parallel.For(ctx, len(t.parts), workers, func(ctx context.Context, i int) error {
		p := t.parts[i]
		return p.Tally(ctx, p.groups.RowsOf(p.mark(func(number int32) bool { return isChosen[number] == 1 }), p.rows), table)
	})
}

func (p groupedPart) mark(accept func(number int32) bool) (marked []uint8) {
	for code, number := range p.numbers {
		if number < 0 || !accept(number) {
			continue
		}
		if marked == nil {
			marked = make([]uint8, len(p.numbers))
		}
		marked[code] = 1
	}
	return marked
}

func (t *topGroups) sum(ctx context.Context, p *groupedPart) (err error) {
	if p.groups, err = p.GroupBy(ctx, t.field, p.rows); err != nil {
		return err
	}
	counts, err := p.Measure(ctx, filter.MeasureSpans, p.groups, p.rows)
	if err != nil {
		return err
	}
	figures := counts
	switch measure := groupMeasures[t.table.Order]; measure {
	case filter.MeasureSpans:
	case filter.MeasureID:
		figures = make([]int64, len(counts))
	default:
		if figures, err = p.Measure(ctx, measure, p.groups, p.rows); err != nil {
			return err
		}
	}
	p.numbers = make([]int32, len(counts))
	t.mu.Lock()
	defer t.mu.Unlock()
	for code, count := range counts {
		p.numbers[code] = -1
		if count == 0 {
			continue
		}
		number := t.keys.Add(p.groups.Keys[code])
		if number == len(t.sums) {
			t.sums = append(t.sums, 0)
		}
		p.numbers[code], t.sums[number] = int32(number), segment.AddSaturating(t.sums[number], figures[code])
	}
	return nil
}

// contender is a group that may be among the first.
type contender struct {
	number int32
	value  span.Value
}

// choose gives the first groups. It reads values only of those whose sums are high enough, to break ties.
func (t *topGroups) choose(ctx context.Context, workers int) (chosen []contender, err error) {
	wanted := min(t.table.Offset, len(t.sums)) + min(t.table.Limit, len(t.sums))
	least := nthLargest(t.sums, wanted)
	compare := func(a, b contender) int {
		if order := cmp.Compare(t.sums[b.number], t.sums[a.number]); order != 0 {
			return order
		}
		return filter.CompareNullsLast(t.field.ValueType(), a.value, b.value, 1)
	}
	// Each group is read from the first part that has it.
	taken := make([]bool, len(t.sums))
	marks := make([][]uint8, len(t.parts))
	for i, p := range t.parts {
		marks[i] = p.mark(func(number int32) bool {
			first := t.sums[number] >= least && !taken[number]
			taken[number] = taken[number] || first
			return first
		})
	}
	var bytes int
	offer := func(c contender) {
		t.mu.Lock()
		defer t.mu.Unlock()
		if len(chosen) == wanted && compare(c, chosen[wanted-1]) > 0 || bytes > tally.MaxValueBytes {
			return
		}
		c.value = segment.Detach(c.value)
		place, _ := slices.BinarySearchFunc(chosen, c, compare)
		chosen = slices.Insert(chosen, place, c)
		bytes += len(c.value.Text())
		if len(chosen) > wanted {
			bytes -= len(chosen[wanted].value.Text())
			chosen = slices.Delete(chosen, wanted, wanted+1)
		}
	}
	err = parallel.For(ctx, len(t.parts), workers, func(ctx context.Context, i int) error {
		return t.parts[i].visitValues(ctx, t.field, marks[i], offer)
	})
	if err == nil && bytes > tally.MaxValueBytes {
		err = tally.ErrValuesTooLarge
	}
	return chosen, err
}

// visitValues visits each marked group once. It uses the marks up.
func (p groupedPart) visitValues(ctx context.Context, f filter.Field, marked []uint8, visit func(contender)) error {
	for code := range marked {
		if marked[code] == 1 && (code == 0 || p.groups.Values != nil) {
			marked[code] = 0
			visit(contender{p.numbers[code], p.groups.Value(code)})
		}
	}
	if !slices.Contains(marked, 1) {
		return nil
	}
	firstRows := p.rows.Where(func(row int) bool {
		first := marked[p.groups.Codes[row]] == 1
		marked[p.groups.Codes[row]] = 0
		return first
	})
	return p.Visit(ctx, f, firstRows, func(row int, value span.Value) { visit(contender{p.numbers[p.groups.Codes[row]], value}) })
}

// nthLargest gives the n-th largest of numbers that are not negative, counting from 1, or 0 if there are fewer.
func nthLargest(numbers []int64, n int) int64 {
	pick := selector{wanted: n, ceiling: nullRank, exact: true}
	for _, number := range numbers {
		if ^number <= pick.ceiling {
			pick.keep(candidate{rank: ^number})
		}
	}
	if n > 0 {
		pick.trim()
	}
	return max(^pick.ceiling, 0)
}
