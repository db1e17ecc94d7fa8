package main

import (
	"context"
	"fmt"
	"iter"
	"path/filepath"
	"time"

	"spanwell/internal/span"
	"spanwell/test/bench/workload"
)

// The cliffs are the requests whose cost once grew with the whole store. At full size the project
// "default" has 1,002,000 traces of one span, with 600 MB of input. Other sizes keep the proportions.
const fullCliffs = 1_002_000

// oneSpanTraces yields model calls that are a trace each, one a second. Number 0 is the newest.
func oneSpanTraces(from, to int, end time.Time, thread func(n int) string) iter.Seq[*span.Span] {
	return func(yield func(*span.Span) bool) {
		for n := to - 1; n >= from; n-- {
			start := end.Add(-time.Duration(n+1) * time.Second)
			id := uint64(n+1) * 0x9e3779b97f4a7c15
			s := &span.Span{
				TraceID: fmt.Sprintf("%016x%016x", id, n), SpanID: fmt.Sprintf("%016x", id), Name: "chat",
				Start: start.UnixNano(), End: start.Add(time.Duration(100+id%800) * time.Millisecond).UnixNano(),
				Attributes: span.Attributes{
					{Key: "gen_ai.operation.name", Value: span.String("chat")},
					{Key: "gen_ai.request.model", Value: span.String(workload.Models[n%len(workload.Models)])},
					{Key: "gen_ai.usage.input_tokens", Value: span.Int(int64(id >> 32 % 3000))},
					{Key: "session.id", Value: span.String(thread(n))},
					{Key: "user.id", Value: span.String(fmt.Sprint("user-", n/4))},
					{Key: "input.value", Value: span.String(workload.Prose(id, 600))},
				},
			}
			if !yield(s) {
				return
			}
		}
	}
}

// cliff is a request: a path to get, or a path, a space and the JSON to post.
type cliff struct{ name, request string }

func measureCliffs(ctx context.Context, o options, dir string, end time.Time) error {
	scaled := func(count int) int { return max(count*o.spans/fullCliffs, 5) }
	shortThreads := func(n int) string { return fmt.Sprint("session-", n/4) }
	lastHour := nativePath + "/traces?sort=-cost&limit=50&since=" + end.Add(-time.Hour).Format(time.RFC3339)
	usage := `{"project_name":"long","limit":50,"filters":[{"field":"usage.total_tokens","operator":">","value":"2990"}]}`
	someSpan := fmt.Sprintf("%s/traces/%016x%016x/spans/%016[2]x", nativePath, uint64(0x9e3779b97f4a7c15), 0)

	short := newSpanwell(o, "Spanwell, short history", filepath.Join(dir, "short"), 6061)
	defer short.stop()
	err := short.prepare(ctx, func(ctx context.Context) error {
		return short.loadSpans(ctx, "default", oneSpanTraces(0, scaled(64_000), end, shortThreads), 500)
	})
	if err != nil {
		return err
	}
	full := newSpanwell(o, "Spanwell", filepath.Join(dir, "spanwell"), 6060)
	defer full.stop()
	err = full.prepare(ctx, func(ctx context.Context) error {
		for project, spans := range map[string]iter.Seq[*span.Span]{
			"default": oneSpanTraces(0, o.spans, end, shortThreads),
			"threads": oneSpanTraces(0, scaled(5000), end, func(n int) string { return fmt.Sprint("session-", n%50) }),
			"long":    oneSpanTraces(0, scaled(12_000), end, func(int) string { return "long" }),
		} {
			if err := full.loadSpans(ctx, project, spans, 500); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return err
	}

	header(fmt.Sprintf("%d traces", o.spans), "first request, ms", "median, ms", "peak memory, MiB")
	if err := short.timeCliffs(ctx, cliff{fmt.Sprintf("The last hour by cost, of %d spans", scaled(64_000)), lastHour}); err != nil {
		return err
	}
	err = full.timeCliffs(ctx,
		cliff{"The last hour by cost, of all", lastHour},
		cliff{"The first page of traces, with their count", nativePath + "/traces?limit=50&count=true"},
		cliff{"Traces by cost", nativePath + "/traces?limit=50&sort=-cost"},
		cliff{fmt.Sprintf("50 threads of %d turns", max(scaled(5000)/50, 1)), nativePath + "/threads?project=threads&limit=50"},
		cliff{fmt.Sprintf("Five turns of a thread of %d", scaled(12_000)), nativePath + "/thread?project=long&id=long&limit=5"},
		cliff{fmt.Sprintf("Opik's usage filter over %d traces", scaled(12_000)), "/v1/private/traces/search " + usage},
		cliff{"A sort by duration", nativePath + "/spans?limit=50&sort=-duration"},
		cliff{"A sort by a field that is null everywhere", nativePath + "/spans?limit=50&sort=-time_to_first_token"},
		cliff{"A sort by a field that is equal everywhere", nativePath + "/spans?limit=50&sort=name"},
		cliff{"The values of `input`", nativePath + "/values?field=input"},
		cliff{"One span by id", someSpan})
	if err != nil {
		return err
	}
	for user := 1; user <= 50; user++ {
		if _, _, err := full.get(ctx, fmt.Sprintf(`/api/admin/v1/projects/default/deletions {"user_id":"user-%d"}`, user)); err != nil {
			return err
		}
	}
	return full.timeCliffs(ctx, cliff{"One span by id, after 50 deletions by user", someSpan})
}

// timeCliffs prints a row for each. The server is started anew for each, so that the peak memory is that request's.
func (s *spanwell) timeCliffs(ctx context.Context, cliffs ...cliff) error {
	for _, c := range cliffs {
		if !s.only.MatchString(c.name) {
			continue
		}
		s.stop()
		if err := s.start("--rollup-interval", "0"); err != nil {
			return err
		}
		s.PeakMemory = 0
		var times []time.Duration
		for range min(s.requests, 5) + 1 {
			_, took, err := s.get(ctx, c.request)
			if err != nil {
				return err
			}
			times = append(times, took)
		}
		s.notePeakMemory()
		row(c.name, fmt.Sprintf("%.1f", first(times)), fmt.Sprintf("%.1f", median(times)), fmt.Sprint(s.PeakMemory>>20))
		if err := s.profileRequests(ctx, c.name, func(int) string { return c.request }); err != nil {
			return err
		}
	}
	return nil
}
