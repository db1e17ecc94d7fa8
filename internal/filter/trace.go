package filter

import "spanwell/internal/span"

// Measure is a figure of a whole trace or thread.
type Measure uint8

// The measures. Times and durations are in nanoseconds. A sum to which no span adds is zero.
const (
	// MeasureNewest is the start of the newest span that matches the query. It is for sorting only.
	MeasureNewest Measure = iota
	MeasureStart
	MeasureEnd
	// MeasureDuration is the time from the earliest start to the latest end.
	MeasureDuration
	MeasureSpans
	MeasureErrors
	MeasureTokens
	MeasureInputTokens
	MeasureOutputTokens
	// MeasureCost is in US dollars.
	MeasureCost
	// MeasureModelSpans counts the spans of the kinds llm and embedding.
	MeasureModelSpans
	// MeasureTraces counts a thread's traces. It is 1 for a trace.
	MeasureTraces
	// MeasureID is the trace's id or the thread's name. It is for sorting only.
	MeasureID
)

// Total matches every span of each trace whose measure passes a comparison. In a list of threads
// it measures the thread instead.
type Total struct {
	Of Measure
	// Op is one of Equal, Less, LessOrEqual, Greater and GreaterOrEqual.
	Op    Op
	Value span.Value
}

// InThreadWith matches every span of each thread in which some span matches Expr. It goes by inherited threads.
type InThreadWith struct{ Expr Expr }

func (Total) isExpr()        {}
func (InThreadWith) isExpr() {}

// Check tells whether the comparison is one that can be made.
func (t Total) Check() error {
	switch {
	case t.Of == MeasureNewest || t.Of >= MeasureID || t.Op > GreaterOrEqual:
		return Errorf("a total needs a sum, a count or a time, and one of =, <, <=, > and >=")
	case t.Value.Number().IsNull():
		return Errorf("a total is compared with a finite number, not %.100q", t.Value.Text())
	}
	return nil
}

// Holds applies the comparison to a measure's value, which for a cost is in picodollars.
func (t Total) Holds(measured int64) bool {
	value := span.Int(measured)
	if t.Of == MeasureCost {
		value = span.Float(float64(measured) / 1e12)
	}
	return t.Op.accepts(compareNumbers(value, t.Value.Number()))
}

// TraceQuery asks for one page of the traces, or the threads, of a project.
type TraceQuery struct {
	// Where selects those in which some span matches.
	Where Expr
	// Sort descends unless Ascending is set. Ties break on the id.
	Sort      Measure
	Ascending bool
	Page      Page
	// Count asks for the total even where the page can be found without it.
	Count bool
}
