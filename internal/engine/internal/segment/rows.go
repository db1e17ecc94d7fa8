package segment

import (
	"iter"
	"math/bits"
	"slices"
)

// Rows is a set of a segment's rows, a bit each. Sets of one segment have the same length.
type Rows []uint64

// NewRows gives the empty set for a segment of this many rows.
func NewRows(count int) Rows { return make(Rows, (count+63)/64) }

// AllRows gives the full set.
func AllRows(count int) Rows {
	rows := NewRows(count)
	for i := range rows {
		rows[i] = ^uint64(0)
	}
	if count%64 != 0 {
		rows[len(rows)-1] = 1<<(count%64) - 1
	}
	return rows
}

// Add puts a row in the set.
func (r Rows) Add(row int) { r[row>>6] |= 1 << (row & 63) }

// Remove takes a row out of the set.
func (r Rows) Remove(row int) { r[row>>6] &^= 1 << (row & 63) }

// Has tells whether a row is in the set. A nil set is empty.
func (r Rows) Has(row int) bool { return row>>6 < len(r) && r[row>>6]&(1<<(row&63)) != 0 }

// Count gives the number of rows.
func (r Rows) Count() (count int) {
	for _, word := range r {
		count += bits.OnesCount64(word)
	}
	return count
}

// Empty tells whether the set has no row.
func (r Rows) Empty() bool {
	return !slices.ContainsFunc(r, func(word uint64) bool { return word != 0 })
}

// And gives the rows in both sets.
func (r Rows) And(other Rows) Rows {
	both := make(Rows, len(r))
	for i, word := range other {
		both[i] = r[i] & word
	}
	return both
}

// Or gives the rows in either set. Only other may be nil.
func (r Rows) Or(other Rows) Rows {
	either := slices.Clone(r)
	for i, word := range other {
		either[i] |= word
	}
	return either
}

// Without gives the rows that are not in other.
func (r Rows) Without(other Rows) Rows {
	rest := slices.Clone(r)
	for i, word := range other {
		rest[i] &^= word
	}
	return rest
}

// Each yields the rows in ascending order.
func (r Rows) Each() iter.Seq[int] {
	return func(yield func(int) bool) {
		for i, word := range r {
			for ; word != 0; word &= word - 1 {
				if !yield(i<<6 | bits.TrailingZeros64(word)) {
					return
				}
			}
		}
	}
}

// Where gives the rows of the set that keep accepts.
func (r Rows) Where(keep func(row int) bool) Rows {
	kept := make(Rows, len(r))
	for row := range r.Each() {
		if keep(row) {
			kept.Add(row)
		}
	}
	return kept
}

// anyBetween tells whether the set has a row in [from, to).
func (r Rows) anyBetween(from, to int) bool {
	for from < to {
		if word := r[from>>6] >> (from & 63); word != 0 {
			return from+bits.TrailingZeros64(word) < to
		}
		from = (from | 63) + 1
	}
	return false
}
