package tally

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"sync"

	"spanwell/internal/filter"
	"spanwell/internal/span"
	"spanwell/internal/span/limits"
	"spanwell/internal/span/wire"
)

// MaxValueBytes bounds the values of all groups together, as when grouping by a prompt.
const MaxValueBytes = 64 << 20

// ErrValuesTooLarge reports groups whose values pass MaxValueBytes.
var ErrValuesTooLarge error = &limits.Error{What: "the bytes in the values of an aggregate's groups", Limit: MaxValueBytes}

// Table gathers the groups of one aggregation. It is safe for concurrent use.
type Table struct {
	filter.Aggregation
	// Omitted counts groups that were not added, since they come after the window.
	Omitted int

	mu       sync.Mutex
	groups   map[string]*Group
	key      wire.Encoder
	keyBytes int
	bucketOf func(nanos int64) int64
}

// NewTable starts an aggregation.
func NewTable(a filter.Aggregation) *Table {
	t := &Table{Aggregation: a, groups: map[string]*Group{}}
	t.bucketOf = t.Buckets()
	if len(a.By) == 0 && a.Bucket <= 0 && a.Calendar.IsZero() {
		_ = t.Merge(nil, 0, &Group{}) // the first group is within the limit
	}
	return t
}

// Include adds one span, which counts as its facts say.
func (t *Table) Include(s *span.Span, facts span.Facts) error {
	one, counted := t.NewGroup(), *s
	facts.Count(&counted)
	one.Include(&counted, t.Percentiles)
	for i, field := range t.MeanOf {
		one.Means[i].Add(field.Of(s))
	}
	return t.Merge(t.ValuesOf(s), s.Start, one)
}

// NewGroup gives an empty group to add spans to, and then Merge.
func (t *Table) NewGroup() *Group {
	if len(t.MeanOf) == 0 {
		return &Group{}
	}
	return &Group{Means: make([]Mean, len(t.MeanOf))}
}

// ValuesOf gives a span's value of each field grouped by.
func (t *Table) ValuesOf(s *span.Span) []span.Value {
	values := make([]span.Value, len(t.By))
	for i, field := range t.By {
		values[i] = field.Of(s)
	}
	return values
}

// Merge adds totals to the group of these values and this time. A list counts under each element.
func (t *Table) Merge(values []span.Value, start int64, part *Group) error {
	list := slices.IndexFunc(values, func(v span.Value) bool { return v.Type() == span.TypeArray })
	if list < 0 {
		return t.mergeOne(values, start, part)
	}
	elements, single := values[list].Items(), slices.Clone(values)
	for i, element := range elements {
		single[list] = element
		if slices.ContainsFunc(elements[:i], element.Equal) {
			continue
		}
		if err := t.Merge(single, start, part); err != nil {
			return err
		}
	}
	return nil
}

func (t *Table) mergeOne(values []span.Value, start int64, part *Group) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	bucket := t.bucketOf(start)
	t.key.Bytes = t.key.Bytes[:0]
	t.key.Int(bucket)
	for i, value := range values {
		if t.key.Bool(t.By[i].ValueType() == filter.ID && !value.IsNull()) {
			key := span.KeyOf(value.Text())
			t.key.Raw(key[:])
		} else {
			t.key.Value(value)
		}
	}
	group := t.groups[string(t.key.Bytes)]
	if group == nil {
		if len(t.groups) >= limits.Groups {
			return &limits.Error{What: "groups of an aggregate", Limit: limits.Groups}
		}
		t.keyBytes += len(t.key.Bytes)
		if t.keyBytes > MaxValueBytes {
			return ErrValuesTooLarge
		}
		group = t.NewGroup()
		group.Values, group.Bucket = slices.Clone(values), bucket
		for i, value := range values {
			if value.Type() == span.TypeString { // let go of the column that it came from
				group.Values[i] = span.String(strings.Clone(value.Text()))
			}
		}
		t.groups[string(t.key.Bytes)] = group
	}
	const fewGroups = 256
	return group.absorb(part, t.Percentiles, len(t.groups) <= fewGroups)
}

// Groups gives the groups that the aggregation's order, offset and limit select, and the number of all.
func (t *Table) Groups() ([]*Group, int) {
	groups := slices.SortedFunc(maps.Values(t.groups), t.compare)
	groups = groups[min(t.Offset, len(groups)):]
	if t.Limit > 0 {
		groups = groups[:min(t.Limit, len(groups))]
	}
	return groups, len(t.groups) + t.Omitted
}

func (t *Table) compare(a, b *Group) int {
	order := cmp.Or(compareMeasure(t.Order, b, a), cmp.Compare(a.Bucket, b.Bucket))
	for i := 0; order == 0 && i < len(t.By); i++ {
		order = filter.CompareNullsLast(t.By[i].ValueType(), a.Values[i], b.Values[i], 1)
	}
	return order
}

func compareMeasure(order filter.GroupOrder, a, b *Group) int {
	switch order {
	case filter.ByCount:
		return cmp.Compare(a.Count, b.Count)
	case filter.ByErrors:
		return cmp.Compare(a.Errors, b.Errors)
	case filter.ByMeanDuration:
		return cmp.Compare(a.MeanDuration(), b.MeanDuration())
	case filter.ByTokens:
		return slices.Compare(a.TotalTokens[:], b.TotalTokens[:])
	case filter.ByCost:
		return slices.Compare(a.Picodollars[:], b.Picodollars[:])
	case filter.ByStart:
		return cmp.Compare(a.Start, b.Start)
	case filter.ByExtent:
		return cmp.Compare(uint64(a.End-a.Start), uint64(b.End-b.Start))
	default:
		return 0
	}
}
