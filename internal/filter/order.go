package filter

import (
	"spanwell/internal/span"
	"spanwell/internal/span/limits"
)

// maxSortKeys bounds the keys of an order.
const maxSortKeys = 10

// Order is a total order on spans, with at least one key.
type Order []SortKey

// Position is a span's place in an Order.
type Position struct {
	Values []span.Value
	Ref    span.Ref
}

// NewOrder checks sort keys. With none, the order is newest first.
func NewOrder(keys []SortKey) (Order, error) {
	if len(keys) == 0 {
		return Order{Desc(Start)}, nil
	}
	if len(keys) > maxSortKeys {
		return nil, &limits.Error{What: "sort keys", Limit: maxSortKeys}
	}
	for _, key := range keys {
		if key.Field.Column == nil {
			return nil, Errorf("a sort key needs a field")
		}
	}
	return keys, nil
}

// Fields lists the fields of the keys.
func (o Order) Fields() []Field {
	fields := make([]Field, len(o))
	for i, key := range o {
		fields[i] = key.Field
	}
	return fields
}

// PositionOf places a span.
func (o Order) PositionOf(s *span.Span) Position {
	values := make([]span.Value, len(o))
	for i, key := range o {
		values[i] = key.Field.Of(s)
	}
	return Position{values, s.Ref()}
}

// Compare is negative when a comes before b, and zero only for the same span.
func (o Order) Compare(a, b Position) int {
	direction := 1
	for i, key := range o {
		direction = 1
		if key.Descending {
			direction = -1
		}
		if order := CompareNullsLast(key.Field.ValueType(), a.Values[i], b.Values[i], direction); order != 0 {
			return order
		}
	}
	return direction * a.Ref.Compare(b.Ref)
}

// CompareNullsLast orders values in a direction, 1 or -1, with null last in both.
func CompareNullsLast(kind Type, a, b span.Value, direction int) int {
	switch {
	case a.IsNull() && b.IsNull():
		return 0
	case a.IsNull():
		return 1
	case b.IsNull():
		return -1
	}
	return direction * CompareValues(kind, a, b)
}

// Check tells whether the page is one that may be asked for.
func (p Page) Check() error {
	if p.Limit < 0 || p.Offset < 0 {
		return Errorf("a page's size and offset cannot be negative")
	}
	if p.Limit > limits.PageSize {
		return &limits.Error{What: "page size", Limit: limits.PageSize}
	}
	return nil
}
