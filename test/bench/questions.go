package main

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"spanwell/test/bench/workload"
)

const (
	spansPath  = "/api/v1/project/default/otel/spans"
	tracesPath = "/api/v1/project/default/otel/traces/"
	pageSize   = 50
)

// dataSet is a workload with the facts of its spans, from which every answer is worked out.
type dataSet struct {
	workload.Workload
	facts           []workload.Facts
	newest, slowest []int32
	// stepBytes is how much is sent before a server must have listed it.
	stepBytes int
}

func newDataSet(w workload.Workload, stepBytes int) *dataSet {
	d := &dataSet{Workload: w, stepBytes: stepBytes}
	d.extend(w.Traces)
	return d
}

// extend adds the facts of traces up to a number.
func (d *dataSet) extend(traces int) {
	for trace := len(d.facts) / workload.SpansPerTrace; trace < traces; trace++ {
		for _, f := range d.Facts(trace) {
			d.newest, d.facts = append(d.newest, int32(len(d.facts))), append(d.facts, f)
		}
	}
	d.slowest = slices.Clone(d.newest)
	slices.SortFunc(d.newest, func(a, b int32) int { return cmp.Compare(d.facts[b].Start, d.facts[a].Start) })
	slices.SortFunc(d.slowest, func(a, b int32) int { return cmp.Compare(d.facts[b].Duration, d.facts[a].Duration) })
}

// question is a request, and how to tell whether its answer is right.
type question struct {
	path string
	// got reduces an answer to text, and want gives that text for a store of the first spans.
	got  func(answer gjson.Result) string
	want func(spans int) string
}

// kind is a kind of question, whose parameters vary.
type kind struct {
	name string
	// shared is set for those that SideSeat's API can ask.
	shared bool
	ask    func(d *dataSet, random *rand.Rand) question
}

type test = func(*workload.Facts) bool

// page expects a total, and one page of spans in an order.
func (d *dataSet) page(order *[]int32, number int, matches test, show func(*workload.Facts) string) func(int) string {
	return func(spans int) string {
		total := 0
		var shown []string
		for _, i := range *order {
			if int(i) < spans && matches(&d.facts[i]) {
				if total++; (total-1)/pageSize == number-1 {
					shown = append(shown, show(&d.facts[i]))
				}
			}
		}
		return fmt.Sprint(total, shown)
	}
}

func listOf(total, items string) func(gjson.Result) string {
	return func(answer gjson.Result) string {
		return fmt.Sprint(answer.Get(total).Int(), answer.Get(items).Array())
	}
}

// list asks SideSeat's span list, newest first, up to a time that varies so that no cache of answers helps.
func (d *dataSet) list(random *rand.Rand, query string, number int, matches test) question {
	until := d.End.Add(24*time.Hour*365 + time.Duration(random.IntN(1e6))*time.Second)
	path := fmt.Sprintf("%s?limit=%d&page=%d&to_timestamp=%s%s", spansPath, pageSize, number, until.Format(time.RFC3339), query)
	return question{path, listOf("meta.total_items", "data.#.span_id"), d.page(&d.newest, number, matches, (*workload.Facts).SpanHex)}
}

func (d *dataSet) someSpan(random *rand.Rand) workload.Facts {
	return d.facts[random.IntN(d.Traces*workload.SpansPerTrace)]
}

func all(*workload.Facts) bool { return true }

var kinds = []kind{
	{"newest page", true, func(d *dataSet, r *rand.Rand) question { return d.list(r, "", 1, all) }},
	{"page 100", true, func(d *dataSet, r *rand.Rand) question { return d.list(r, "", 100, all) }},
	{"by model", true, func(d *dataSet, r *rand.Rand) question {
		model := r.IntN(len(workload.Models))
		return d.list(r, "&gen_ai_request_model="+workload.Models[model], 1+r.IntN(5), func(f *workload.Facts) bool { return int(f.Model) == model })
	}},
	{"one user's errors", true, func(d *dataSet, r *rand.Rand) question {
		user := d.someSpan(r).User
		return d.list(r, fmt.Sprintf("&user_id=user-%d&status_code=ERROR", user), 1, func(f *workload.Facts) bool { return f.User == user && f.Failed })
	}},
	{"slowest first", true, func(d *dataSet, r *rand.Rand) question {
		number := 1 + r.IntN(5)
		// Durations tie, and the servers break ties differently.
		duration := func(f *workload.Facts) string { return fmt.Sprint(f.Duration.Milliseconds()) }
		return question{d.list(r, "&order_by=duration_ms:desc", number, all).path, listOf("meta.total_items", "data.#.duration_ms"), d.page(&d.slowest, number, all, duration)}
	}},
	{"one session", true, func(d *dataSet, r *rand.Rand) question {
		session := d.someSpan(r).Session
		return d.list(r, fmt.Sprint("&session_id=session-", session), 1, func(f *workload.Facts) bool { return f.Session == session })
	}},
	{"one trace", true, func(d *dataSet, r *rand.Rand) question {
		s := d.someSpan(r)
		q := d.list(r, "", 1, func(f *workload.Facts) bool { return f.TraceID == s.TraceID })
		q.path = tracesPath + s.TraceHex() + "/spans"
		return q
	}},
	{"one span", true, func(d *dataSet, r *rand.Rand) question {
		s := d.someSpan(r)
		return question{
			tracesPath + s.TraceHex() + "/spans/" + s.SpanHex(),
			func(answer gjson.Result) string { return answer.Get("[span_id,duration_ms,input_tokens]").Raw },
			func(int) string {
				return fmt.Sprintf(`["%s",%d,%d]`, s.SpanHex(), s.Duration.Milliseconds(), s.InputTokens)
			},
		}
	}},
	{"aggregate by model", false, aggregateByModel},
	{"search for a rare word", false, func(d *dataSet, r *rand.Rand) question {
		word := r.IntN(workload.RareWords)
		return question{
			fmt.Sprintf("/api/v1/spans/search?projectId=default&pageSize=%d&q=%s", pageSize, workload.RareWord(word)),
			listOf("pagination.totalItems", "data.#.spanId"),
			d.page(&d.newest, 1, func(f *workload.Facts) bool { return int(f.RareWord) == word }, (*workload.Facts).SpanHex),
		}
	}},
	{"metadata filter", false, func(d *dataSet, r *rand.Rand) question {
		tenant := r.IntN(workload.Tenants)
		return question{
			fmt.Sprintf("/api/native/v1/spans?limit=%d&q=%s", pageSize, url.QueryEscape(fmt.Sprintf(`metadata.tenant = "tenant-%d"`, tenant))),
			listOf("total", "spans.#.span_id"),
			d.page(&d.newest, 1, func(f *workload.Facts) bool { return int(f.Tenant) == tenant }, (*workload.Facts).SpanHex),
		}
	}},
}

func aggregateByModel(d *dataSet, r *rand.Rand) question {
	inOrder := func(rows []string) string { return strings.Join(slices.Sorted(slices.Values(rows)), " ") }
	return question{
		"/api/v1/spans/aggregate?projectId=default&groupBy=model&metric=" + []string{"count", "tokens", "cost", "duration"}[r.IntN(4)],
		func(answer gjson.Result) string {
			var rows []string
			for _, row := range answer.Get("data").Array() {
				rows = append(rows, row.Get("[model,count,totalTokens]").Raw)
			}
			return inOrder(rows)
		},
		func(spans int) string {
			counts, tokens := map[int8]int{}, map[int8]int{}
			for _, f := range d.facts[:spans] {
				if f.Model >= 0 {
					counts[f.Model]++
					tokens[f.Model] += int(f.InputTokens + f.OutputTokens)
				}
			}
			var rows []string
			for model, count := range counts {
				rows = append(rows, fmt.Sprintf(`["%s",%d,%d]`, workload.Models[model], count, tokens[model]))
			}
			return inOrder(rows)
		},
	}
}
