//go:build e2e

package simulation

import (
	"fmt"
	"math/rand/v2"
	"strconv"
	"time"

	"spanwell/internal/span"
)

// A few spans, so that requests meet. Each trace is a root, a child with a child, and a second child.
const (
	traceCount    = 3
	spansPerTrace = 4
	spanCount     = traceCount * spansPerTrace
	retentionDays = 3
	day           = 24 * time.Hour
	traceScore    = "of the trace"
)

type spanID int

func (id spanID) String() string  { return "span" + strconv.Itoa(int(id)) }
func (id spanID) hex() string     { return fmt.Sprintf("%016x", int(id)+1) }
func (id spanID) trace() int      { return int(id) / spansPerTrace }
func (id spanID) traceID() string { return fmt.Sprintf("%032x", id.trace()+1) }
func (id spanID) root() spanID    { return id - id%spansPerTrace }

// thread joins the first two traces.
func (id spanID) thread() string { return "thread" + strconv.Itoa(id.trace()/2) }

// user is named by the root alone.
func (id spanID) user() string { return "user" + strconv.Itoa(id.trace()) }

func (id spanID) parent() (spanID, bool) {
	return id.root() + [spansPerTrace]spanID{0, 0, 1, 0}[id%spansPerTrace], id != id.root()
}

// revision is one form in which a span is sent.
type revision struct {
	number int
	id     spanID
	age    time.Duration
	tokens int64
	large  bool
}

// ages lie on four days, the last of them past retention. Spans share them, as rewrites are found by start time.
var ages = []time.Duration{time.Minute, time.Minute, time.Minute, time.Hour, day, 2 * day, 6 * day}

func (r revision) expired() bool { return r.age > retentionDays*day }

// span carries its id as the model and its revision as the kind, so that even a rollup tells both.
func (r revision) span() *span.Span {
	start := epoch.Add(-r.age).UnixNano()
	s := &span.Span{TraceID: r.id.traceID(), SpanID: r.id.hex(), Name: "step", Start: start, End: start + int64(r.number)}
	s.Model, s.Kind, s.Thread = r.id.String(), span.Kind(strconv.Itoa(r.number)), r.id.thread()
	if parent, ok := r.id.parent(); ok {
		s.ParentID = parent.hex()
	} else {
		s.User = r.id.user()
	}
	if r.tokens > 0 {
		s.Usage = &span.Usage{Input: r.tokens, Total: r.tokens}
	}
	text := "needle"
	for dice := rand.New(rand.NewPCG(uint64(r.number), 0)); r.large && len(text) < 3*inlineBytes; {
		text += " " + strconv.FormatUint(dice.Uint64(), 36)
	}
	s.Input = strconv.Quote(text)
	return s
}

// identify undoes revision.span.
func identify(model, kind string) (id spanID, number int, err error) {
	_, err = fmt.Sscanf(model+" "+kind, "span%d %d", &id, &number)
	return id, number, err
}

// tokensOnce sums usage, leaving out each span that has a descendant with some.
func tokensOnce(spans map[spanID]*span.Span) (tokens int64) {
	repeats := map[spanID]bool{}
	for id, s := range spans {
		for above, ok := id.parent(); ok && s.Usage != nil && spans[above] != nil; above, ok = above.parent() {
			repeats[above] = true
		}
	}
	for id, s := range spans {
		if s.Usage != nil && !repeats[id] {
			tokens += s.Usage.Total
		}
	}
	return tokens
}
