package filter

import (
	"fmt"
	"math"
	"time"
)

// Query asks for one page of the spans of a project.
type Query struct {
	Where Expr
	// Sort defaults to newest first. Spans that lack a field come last in both directions, and
	// ties break on the ids, in the direction of the last key.
	Sort []SortKey
	Page Page
}

// SortKey is one key of an order.
type SortKey struct {
	Field      Field
	Descending bool
}

// Asc sorts by a field, smallest first.
func Asc(f Field) SortKey { return SortKey{Field: f} }

// Desc sorts by a field, largest first.
func Desc(f Field) SortKey { return SortKey{Field: f, Descending: true} }

// Page is a window on an ordered result.
type Page struct {
	// Limit is the page's size, up to limits.PageSize. Zero asks for the total alone.
	Limit int
	// Offset skips spans, after the cursor if there is one.
	Offset int
	// Cursor continues after the page that gave it. One from another order is refused.
	Cursor string
}

// PageNumber is page number of pages of this size, counted from 1.
func PageNumber(number, size int) Page {
	if size > 0 && number-1 > math.MaxInt/size {
		return Page{Limit: size, Offset: math.MaxInt}
	}
	return Page{Limit: size, Offset: (number - 1) * size}
}

// PageCount gives the number of pages of this size that total spans fill.
func PageCount(total int64, size int) int64 {
	if size <= 0 {
		return 0
	}
	return (total + int64(size) - 1) / int64(size)
}

// MaxGroupFields bounds Aggregation.By.
const MaxGroupFields = 4

// Aggregation asks for the totals of groups of spans.
type Aggregation struct {
	Where Expr
	// By forms a group for each combination of the values of up to MaxGroupFields, null included.
	// A span with several tags counts under each.
	// With no field and no bucket there is one group, even of no spans.
	By []Field
	// Bucket, if above zero, also groups by start time, in steps counted from the Unix epoch.
	Bucket time.Duration
	// Calendar, unless it is zero, groups by start time instead of Bucket.
	Calendar Calendar
	// MeanOf asks for each group's mean of these fields, such as scores, where they are numbers.
	MeanOf []Field
	// Percentiles asks for each group's distribution of durations.
	Percentiles bool
	Order       GroupOrder
	// Offset and Limit cut the ordered groups. A zero Limit keeps them all.
	Offset, Limit int
}

// GroupOrder orders groups. Ties, and ByKey, go by bucket and then by values, ascending.
type GroupOrder uint8

// The orders. All but ByKey descend.
const (
	ByKey GroupOrder = iota
	ByCount
	ByErrors
	ByMeanDuration
	ByTokens
	ByCost
	ByStart
	// ByExtent goes by the time from a group's earliest start to its latest end.
	ByExtent
)

// Error reports a query that cannot be run as it stands. It is the asker's fault.
type Error struct{ Message string }

func (e *Error) Error() string { return e.Message }

// Errorf builds an Error.
func Errorf(format string, args ...any) error { return &Error{fmt.Sprintf(format, args...)} }
