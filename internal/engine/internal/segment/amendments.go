package segment

import (
	"context"
	"math"
	"slices"

	"spanwell/internal/span"
	"spanwell/internal/span/wire"
)

// Amendments is what the rows of other segments change about one segment's traces. The file itself
// is immutable, and holds each row's facts as they were when it was written.
type Amendments struct {
	// Corrections is in order of row, and Crossing in order of trace.
	Corrections []Correction
	Crossing    []CrossingTrace

	// columns keeps the columns that have been corrected.
	columns *cache
}

// Correction replaces a row's facts.
type Correction struct {
	Row   int
	Facts span.Facts
	// OnlyRoot is set where nothing but Facts.Root differs from the file.
	OnlyRoot bool
}

// CrossingTrace summarises the whole of a trace that has spans in other segments too.
type CrossingTrace struct {
	Trace span.Key
	Measures
}

// NewAmendments takes over the lists, and sorts them.
func NewAmendments(corrections []Correction, crossing []CrossingTrace) *Amendments {
	slices.SortFunc(corrections, func(a, b Correction) int { return a.Row - b.Row })
	slices.SortFunc(crossing, func(a, b CrossingTrace) int { return a.Trace.Compare(b.Trace) })
	return &Amendments{corrections, crossing, newCache(math.MaxInt64)}
}

var noAmendments = NewAmendments(nil, nil)

// Empty tells whether the amendments change nothing.
func (a *Amendments) Empty() bool { return len(a.Corrections) == 0 && len(a.Crossing) == 0 }

// Outdates tells whether a program that reads the Parquet file alone would get a wrong user, thread or sum.
func (a *Amendments) Outdates() bool {
	return slices.ContainsFunc(a.Corrections, func(c Correction) bool { return !c.OnlyRoot })
}

// Equal tells whether two sets of amendments say the same.
func (a *Amendments) Equal(other *Amendments) bool {
	return slices.Equal(a.Crossing, other.Crossing) && slices.EqualFunc(a.Corrections, other.Corrections, func(x, y Correction) bool {
		return x.Row == y.Row && x.Facts.Equal(y.Facts)
	})
}

// CrossingCodes gives the summaries of the segment's crossing traces, by their codes in Traces.
func (s *Segment) CrossingCodes(ctx context.Context) (map[uint16]*Measures, error) {
	a, err := s.Amendments(ctx)
	if err != nil || len(a.Crossing) == 0 {
		return nil, err
	}
	return cached(a.columns, cacheKey{part: tracesPart}, func() (map[uint16]*Measures, int, error) {
		traces, err := s.Traces(ctx)
		if err != nil {
			return nil, 0, err
		}
		byCode := make(map[uint16]*Measures, len(a.Crossing))
		for code := 1; code < len(traces.Keys); code++ {
			if whole := a.find(traces.Keys[code]); whole != nil {
				byCode[uint16(code)] = whole
			}
		}
		return byCode, 0, nil
	})
}

func (a *Amendments) find(trace span.Key) *Measures {
	i, found := slices.BinarySearchFunc(a.Crossing, trace, func(c CrossingTrace, key span.Key) int { return c.Trace.Compare(key) })
	if !found {
		return nil
	}
	return &a.Crossing[i].Measures
}

// Bytes is about the memory that the amendments of a segment with this many rows come to take.
func (a *Amendments) Bytes(rows int) int {
	const correctionBytes, crossingBytes, correctedRowBytes = 100, 150, 24
	return correctionBytes*len(a.Corrections) + crossingBytes*len(a.Crossing) + min(len(a.Corrections), 1)*correctedRowBytes*rows
}

// Amendments gives the segment's Overlay, else those in the rollup that AmendedBy names, else none.
func (s *Segment) Amendments(ctx context.Context) (*Amendments, error) {
	switch {
	case s.Overlay != nil:
		return s.Overlay, nil
	case s.AmendedBy == "":
		return noAmendments, nil
	}
	rollup, err := s.Rollup(ctx, s.AmendedBy)
	if err != nil {
		return nil, err
	}
	return rollup.amendments, nil
}

// AsWritten gives the segment without its amendments.
func (s *Segment) AsWritten() *Segment {
	written := *s
	written.Overlay = noAmendments
	return &written
}

// corrected gives a column of facts with the segment's corrections made. The function correct must
// leave the column that it is given as it is.
func corrected[T any](ctx context.Context, s *Segment, l leaf, written T, correct func(T, []Correction) T) (T, error) {
	a, err := s.Amendments(ctx)
	if err != nil || len(a.Corrections) == 0 {
		return written, err
	}
	return cached(a.columns, cacheKey{index: l.index}, func() (T, int, error) { return correct(written, a.Corrections), 0, nil })
}

func (a *Amendments) encode(out *wire.Encoder) {
	out.Len(len(a.Corrections))
	for _, c := range a.Corrections {
		out.Uint(uint64(c.Row))
		out.String(c.Facts.User)
		out.String(c.Facts.Thread)
		if out.Bool(c.Facts.Cost != nil) {
			out.Float(c.Facts.Cost.Total)
		}
		out.Bool(c.Facts.Repeated)
		out.Bool(c.Facts.Root)
		out.Bool(c.OnlyRoot)
	}
	out.Len(len(a.Crossing))
	for _, c := range a.Crossing {
		out.Raw(c.Trace[:])
		for _, measure := range storedMeasures {
			out.Int(c.Measures[measure])
		}
	}
}

func decodeAmendments(in *wire.Decoder) *Amendments {
	corrections := wire.List(in, func() Correction {
		c := Correction{Row: int(uint16(in.Uint())), Facts: span.Facts{User: in.Text(), Thread: in.Text()}}
		if in.Bool() {
			c.Facts.Cost = &span.Cost{Total: in.Float()}
		}
		c.Facts.Repeated, c.Facts.Root, c.OnlyRoot = in.Bool(), in.Bool(), in.Bool()
		return c
	})
	crossing := wire.List(in, func() CrossingTrace {
		c := CrossingTrace{Trace: in.Key()}
		for _, measure := range storedMeasures {
			c.Measures[measure] = in.Int()
		}
		return c
	})
	return NewAmendments(corrections, crossing)
}
