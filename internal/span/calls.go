package span

import (
	"cmp"
	"slices"
	"strings"
)

// Call is what tells whether two spans record the same model call.
type Call struct {
	// Response is a hash of the id of the model's response, and 0 where the span has none.
	Response int64
	// EndsStream marks the second of two spans for one streamed call: it has the response, and an
	// earlier one has the request.
	EndsStream bool
	// Unread is set for a span that was stored in format 1, before the other fields were derived.
	Unread bool
}

// IsModelCall tells whether the span is of a kind that calls a model.
func (s *Span) IsModelCall() bool { return s.Kind == KindLLM || s.Kind == KindEmbedding }

// record is a span of a model call, while the spans of the same call are being found.
type record struct {
	*Node
	// same leads to the record that stands for the whole call.
	same *record
	// inner holds the nearest records below this one, short of a tool, which makes calls of its own.
	inner []*record
	// total is set for a record that sums several calls below it.
	total bool
	// tokens is the record's own, or else those of the calls that it wraps.
	tokens int64
}

func (r *record) call() *record {
	for r.same != r {
		r.same = r.same.same
		r = r.same
	}
	return r
}

func (r *record) join(other *record) { r.call().same = other.call() }

// countEachCallOnce marks as repeated every span but one of each model call, and every span that
// only sums the calls below it.
func (t *Tree) countEachCallOnce() {
	records := t.records()
	if len(records) > 1 {
		for _, r := range slices.Backward(records) {
			r.matchInner()
		}
		records = slices.DeleteFunc(records, func(r *record) bool {
			r.Facts.Repeated = r.total
			return r.total
		})
		joinByResponse(records)
		joinStreams(records)
		countFullest(records)
	}
	t.markTotals()
}

// records lists the spans of model calls, in tree order.
func (t *Tree) records() (records []*record) {
	for _, node := range t.Nodes {
		node.outer = nil
		if node.Parent != nil && node.Kind != KindTool {
			node.outer = node.Parent.outer
		}
		if !node.IsModelCall() {
			continue
		}
		r := &record{Node: node, tokens: tokensOf(node.Span)}
		r.same = r
		if node.outer != nil {
			node.outer.inner = append(node.outer.inner, r)
		}
		node.outer = r
		records = append(records, r)
	}
	return records
}

func tokensOf(s *Span) int64 {
	if s.Usage == nil {
		return 0
	}
	return s.Usage.Total
}

// matchInner decides whether the record is another record of a call below it, a total of several, or neither.
func (r *record) matchInner() {
	var innerTokens int64
	for _, inner := range r.inner {
		innerTokens += inner.tokens
	}
	// Tokens that add up exactly outweigh every sign of a different call.
	if r.tokens == 0 || r.tokens != innerTokens {
		sharesResponse := slices.ContainsFunc(r.inner, r.isSameResponse)
		r.inner = slices.DeleteFunc(r.inner, func(inner *record) bool { return r.isDifferentCall(inner, sharesResponse) })
	}
	var reporting []*record
	var wrappedTokens int64
	for _, inner := range r.inner {
		if inner.tokens > 0 || inner.ReportsUsage() {
			reporting = append(reporting, inner)
			wrappedTokens += inner.tokens
		}
	}
	r.tokens = cmp.Or(r.tokens, wrappedTokens)
	switch {
	case len(r.inner) == 0:
	case len(reporting) > 0:
		r.total = slices.ContainsFunc(reporting, func(other *record) bool { return other.total || !other.isSameResponse(reporting[0]) })
		if !r.total {
			r.join(reporting[0])
		}
	case r.ReportsUsage() || len(r.inner) == 1 && !r.inner[0].total:
		last := r.inner[len(r.inner)-1] // of several attempts, the last gave the answer
		for last.total {
			last = last.inner[len(last.inner)-1]
		}
		r.join(last)
	default:
		r.total = true
	}
}

// isDifferentCall tells whether a record below r is of a call that r does not cover. A total over
// several calls often has the response id of the last one, which sharesResponse tells.
func (r *record) isDifferentCall(inner *record, sharesResponse bool) bool {
	otherResponse := r.Call.Response != 0 && inner.Call.Response != 0 && !inner.total && !sharesResponse
	otherModel := r.ReportsUsage() && !r.mayCallSameModel(inner.Span) && !r.isSameResponse(inner)
	sameTokens := r.tokens > 0 && r.tokens == inner.tokens
	return r.Kind != inner.Kind || !sameTokens && (otherResponse || otherModel)
}

// mayCallSameModel allows for a provider's prefix and a date's suffix, and for a span that names no model.
func (s *Span) mayCallSameModel(other *Span) bool {
	for _, a := range [...]string{s.Model, cmp.Or(s.RequestModel, s.Model)} {
		for _, b := range [...]string{other.Model, cmp.Or(other.RequestModel, other.Model)} {
			a, b := strings.ToLower(a), strings.ToLower(b)
			if strings.HasSuffix(a, b) || strings.HasSuffix(b, a) || isDated(a, b) || isDated(b, a) {
				return true
			}
		}
	}
	return false
}

func isDated(model, plain string) bool {
	_, date, found := strings.Cut(model, plain)
	return found && len(date) > 4 && strings.Trim(date[1:5], "0123456789") == ""
}

// isSameResponse goes by the response's id. Some local servers reuse ids, so two spans at different
// times whose input and output tokens both differ are two calls all the same.
func (r *record) isSameResponse(other *record) bool {
	if r == other {
		return true
	}
	if r.Call.Response == 0 || r.Call.Response != other.Call.Response {
		return false
	}
	differ := func(a, b int64) bool { return a > 0 && b > 0 && a != b }
	apart := r.End != 0 && r.End < other.Start || other.End != 0 && other.End < r.Start
	a, b := r.Usage, other.Usage
	return !apart || a == nil || b == nil || !differ(a.Input, b.Input) || !differ(a.Output, b.Output)
}

func joinByResponse(records []*record) {
	// maxReuses bounds the work on a trace in which many calls have one id.
	const maxReuses = 8
	calls := map[int64][]*record{}
	for _, r := range records {
		if r.Call.Response == 0 {
			continue
		}
		known := calls[r.Call.Response]
		if i := slices.IndexFunc(known, r.isSameResponse); i >= 0 {
			r.join(known[i])
		} else {
			calls[r.Call.Response] = append(known[max(len(known)-maxReuses, 0):], r)
		}
	}
}

// joinStreams joins each span that ends a stream with a request that has no response yet: the
// latest with the same parent, else the latest.
func joinStreams(records []*record) {
	if !slices.ContainsFunc(records, func(r *record) bool { return r.Call.EndsStream }) {
		return
	}
	var open []*record
	byStart := slices.SortedStableFunc(slices.Values(records), func(a, b *record) int { return cmp.Compare(a.Start, b.Start) })
	for _, r := range byStart {
		if !r.Call.EndsStream {
			if r.Kind == KindLLM && !r.ReportsUsage() && !r.Failed {
				open = append(open, r)
			}
			continue
		}
		best := -1
		for i, request := range slices.Backward(open) {
			if !r.mayCallSameModel(request.Span) {
				continue
			}
			if best < 0 || request.Parent == r.Parent {
				best = i
			}
			if request.Parent == r.Parent {
				break
			}
		}
		if best >= 0 {
			r.join(open[best])
			open = slices.Delete(open, best, best+1)
		}
	}
}

// countFullest keeps for each call the record with the fullest usage, and gives it the best cost that any has.
func countFullest(records []*record) {
	type best struct{ usage, cost *record }
	calls := make(map[*record]best, len(records))
	for _, r := range records {
		b, known := calls[r.call()]
		if !known || compareFullness(r, b.usage) > 0 {
			b.usage = r
		}
		if !known || cmp.Or(cmp.Compare(costRank(r.Facts.Cost), costRank(b.cost.Facts.Cost)), compareFullness(r, b.cost)) > 0 {
			b.cost = r
		}
		calls[r.call()] = b
		r.Facts.Repeated = true
	}
	for _, b := range calls {
		b.usage.Facts.Repeated, b.usage.Facts.Cost = false, b.cost.Facts.Cost
	}
}

// costRank orders costs: unknown, zero, computed, reported.
func costRank(c *Cost) int {
	switch {
	case c == nil:
		return 0
	case c.Total == 0:
		return 1
	case !c.Reported:
		return 2
	default:
		return 3
	}
}

func compareFullness(a, b *record) int {
	details := func(u *Usage) int64 {
		if u == nil {
			return -1
		}
		return min(u.CacheRead, 1) + min(u.CacheWrite, 1) + min(u.Reasoning, 1)
	}
	return cmp.Or(
		cmp.Compare(tokensOf(a.Span), tokensOf(b.Span)), cmp.Compare(details(a.Usage), details(b.Usage)),
		cmp.Compare(costRank(a.Cost), costRank(b.Cost)), cmp.Compare(min(len(a.Model), 1), min(len(b.Model), 1)),
		cmp.Compare(a.Depth, b.Depth))
}
