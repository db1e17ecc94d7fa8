package workload

import (
	"iter"
	"math/rand/v2"

	"spanwell/internal/span"
)

// maxRequestBytes ends a request early, as a Lambda function takes 6 MB at most.
const maxRequestBytes = 4 << 20

// All yields the workload's spans in order.
func (w Workload) All() iter.Seq[*span.Span] {
	return func(yield func(*span.Span) bool) {
		for trace := range w.Traces {
			for _, s := range w.Spans(trace, trace+1) {
				if !yield(s) {
					return
				}
			}
		}
	}
}

// Requests groups spans into requests of up to size spans.
func Requests(spans iter.Seq[*span.Span], size int) iter.Seq[[]*span.Span] {
	return func(yield func([]*span.Span) bool) {
		var request []*span.Span
		bytes := 0
		for s := range spans {
			request = append(request, s)
			for _, attribute := range s.Attributes {
				bytes += len(attribute.Value.Text())
			}
			if len(request) < size && bytes < maxRequestBytes {
				continue
			}
			if !yield(request) {
				return
			}
			request, bytes = nil, 0
		}
		if len(request) > 0 {
			yield(request)
		}
	}
}

// Prose gives about this many bytes of text with natural word frequencies. Each seed gives another.
func Prose(seed uint64, bytes int) string { return prose(rand.New(rand.NewPCG(seed, 0)), bytes) }
