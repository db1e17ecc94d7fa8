package main

import (
	"cmp"
	"fmt"
	"iter"
	"math/rand/v2"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"spanwell/internal/enrich/genai"
	"spanwell/internal/span"
	"spanwell/test/bench/workload"
)

const nativePath = "/api/native/v1"

// sample is what the parameters of one round of questions are taken from.
type sample struct {
	traceID, model string
	// word is the longest in one span's output, and so a rare one. phrase is five words of it in a row.
	word   string
	phrase []string
	// until is a time after every span. It varies, so that no cache of answers helps.
	until time.Time
}

var answerText = regexp.MustCompile(`"content":"([a-z. ]{60,})"`)

// takeSamples picks model calls from the start of a workload.
func takeSamples(spans iter.Seq[*span.Span], count int, seed uint64, end time.Time) []sample {
	const candidatesWanted = 200
	var candidates []sample
	for s := range spans {
		genai.Normalize(s)
		found := answerText.FindStringSubmatch(s.Output)
		if s.Model == "" || found == nil {
			continue
		}
		words := strings.Fields(strings.ReplaceAll(found[1], ".", ""))
		longest := slices.MaxFunc(words, func(a, b string) int { return cmp.Compare(len(a), len(b)) })
		candidates = append(candidates, sample{traceID: s.TraceID, word: longest, phrase: words[1:6]})
		if len(candidates) == candidatesWanted {
			break
		}
	}
	random := rand.New(rand.NewPCG(seed, 0))
	random.Shuffle(len(candidates), func(i, j int) { candidates[i], candidates[j] = candidates[j], candidates[i] })
	samples := make([]sample, count)
	for i := range samples {
		samples[i] = candidates[i%len(candidates)]
		samples[i].model = workload.Models[i%len(workload.Models)]
		samples[i].until = end.Add(time.Duration(365+i) * 24 * time.Hour)
	}
	return samples
}

// pairedQuestion is one question in both languages. Both answers are reduced to a list of words and compared.
type pairedQuestion struct {
	path string
	// shown gives what ClickHouse's answer should start its rows with.
	shown func(gjson.Result) []string
	sql   []string
	// compared is the number of leading columns of ClickHouse's rows that are compared.
	compared int
}

func (q pairedQuestion) reduceRows(rows string) (words []string) {
	for row := range strings.Lines(rows) {
		cells := strings.Split(strings.TrimSuffix(row, "\n"), "\t")
		words = append(words, cells[:min(q.compared, len(cells))]...)
	}
	return words
}

// cells gives some fields of each element of a list. An absent count is 0.
func cells(list string, fields ...string) func(gjson.Result) []string {
	return func(answer gjson.Result) (words []string) {
		for _, element := range answer.Get(list).Array() {
			for _, field := range fields {
				words = append(words, cmp.Or(element.Get(field).String(), "0"))
			}
		}
		return words
	}
}

func (s sample) path(route, query, more string) string {
	return fmt.Sprintf("%s%s?until=%s&q=%s%s", nativePath, route, s.until.Format(time.RFC3339), url.QueryEscape(query), more)
}

func (s sample) from() string {
	return fmt.Sprint(" FROM default.spans WHERE start <= ", s.until.UnixNano())
}

const (
	rowColumns   = "trace_id, parent_id, name, kind, model, thread, user, failed, start, duration, input_tokens, output_tokens"
	totalColumns = "count(), sum(tokens), countIf(failed), min(start), max(start + duration), groupUniqArray(model), any(user)"
)

// spanList asks for the newest page of spans, and their total.
func (s sample) spanList(query, condition string) pairedQuestion {
	where := s.from() + " AND (" + condition + ")"
	return pairedQuestion{
		path: s.path("/spans", query, "&limit=50"),
		shown: func(answer gjson.Result) []string {
			return append(cells("spans", "span_id")(answer), answer.Get("total").String())
		},
		sql:      []string{"SELECT span_id, " + rowColumns + where + " ORDER BY start DESC LIMIT 50", "SELECT count()" + where},
		compared: 1,
	}
}

// newestOfModel asks for the traces or threads with the newest calls of a model, and the totals of all their spans.
func (s sample) newestOfModel(route, column string) pairedQuestion {
	ofModel := fmt.Sprintf("model = '%s'", s.model)
	newest := fmt.Sprintf("SELECT %s%s AND %s GROUP BY %[1]s ORDER BY max(start) DESC LIMIT 50", column, s.from(), ofModel)
	return pairedQuestion{
		path:     s.path("/"+route, "model = "+s.model, "&limit=50"),
		shown:    cells(route, column, "totals.spans", "totals.usage.total_tokens"),
		sql:      []string{fmt.Sprintf("SELECT %s, %s%s AND %[1]s IN (%[4]s) GROUP BY %[1]s ORDER BY maxIf(start, %[5]s) DESC", column, totalColumns, s.from(), newest, ofModel)},
		compared: 3,
	}
}

// mostTokens compares the sums alone, since the two break ties differently.
func (s sample) mostTokens(field string) pairedQuestion {
	return pairedQuestion{
		path:     s.path("/aggregate", "", "&order=tokens&limit=20&percentiles=none&by="+field),
		shown:    cells("groups", "totals.usage.total_tokens"),
		sql:      []string{fmt.Sprintf("SELECT sum(tokens) AS total, %s, count(), countIf(failed)%s GROUP BY %[1]s ORDER BY total DESC LIMIT 20", field, s.from())},
		compared: 1,
	}
}

var pairedKinds = []struct {
	name string
	ask  func(sample) pairedQuestion
}{
	{"Spans by model, with total", func(s sample) pairedQuestion { return s.spanList("model = "+s.model, "model = '"+s.model+"'") }},
	{"Slowest spans", func(s sample) pairedQuestion {
		return pairedQuestion{
			s.path("/spans", "", "&limit=50&sort=-duration"), cells("spans", "duration_ms"),
			[]string{"SELECT duration / 1000000, span_id, " + rowColumns + s.from() + " ORDER BY duration DESC LIMIT 50"}, 1,
		}
	}},
	{"One trace", func(s sample) pairedQuestion {
		return pairedQuestion{
			nativePath + "/traces/" + s.traceID, cells("spans", "span_id"),
			[]string{"SELECT span_id, " + rowColumns + s.from() + " AND trace_id = '" + s.traceID + "' ORDER BY parent_id != '', start"}, 1,
		}
	}},
	{"Newest 50 traces of a model, with totals", func(s sample) pairedQuestion { return s.newestOfModel("traces", "trace_id") }},
	{"Newest 50 threads of a model, with totals", func(s sample) pairedQuestion { return s.newestOfModel("threads", "thread") }},
	{"50 traces with most tokens", func(s sample) pairedQuestion {
		return pairedQuestion{
			s.path("/traces", "", "&limit=50&sort=-total_tokens"), cells("traces", "totals.usage.total_tokens"),
			[]string{"SELECT sum(tokens) AS total, trace_id, count(), countIf(failed), min(start), max(start + duration)" + s.from() + " GROUP BY trace_id ORDER BY total DESC LIMIT 50"}, 1,
		}
	}},
	{"20 users with most tokens", func(s sample) pairedQuestion { return s.mostTokens("user") }},
	{"20 threads with most tokens", func(s sample) pairedQuestion { return s.mostTokens("thread") }},
	// Both estimate percentiles, each in its own way, so the groups' counts and sums are compared.
	{"Percentiles by model and day", func(s sample) pairedQuestion {
		return pairedQuestion{
			s.path("/aggregate", "model is not null", "&by=model&bucket=1d&percentiles=50,95,99"), cells("groups", "values.0", "totals.spans", "totals.usage.total_tokens"),
			[]string{"SELECT model, count(), sum(tokens), quantiles(0.5, 0.95, 0.99)(duration), intDiv(start, 86400000000000) AS day" + s.from() + " AND model != '' GROUP BY day, model ORDER BY day, model"}, 3,
		}
	}},
	{"A model's calls in failed traces", func(s sample) pairedQuestion {
		return s.spanList("model = "+s.model+" and trace(status = error)", "model = '"+s.model+"' AND trace_id IN (SELECT trace_id FROM default.spans WHERE failed)")
	}},
	{"One word", func(s sample) pairedQuestion {
		return s.spanList(`"`+s.word+`"`, fmt.Sprintf("hasToken(input, '%s') OR hasToken(output, '%[1]s')", s.word))
	}},
	{"A phrase of five words", func(s sample) pairedQuestion {
		in := func(column string) string {
			return fmt.Sprintf(`hasAllTokens(%s, ['%s']) AND match(%[1]s, '\\b%[3]s\\b')`, column, strings.Join(s.phrase, "', '"), strings.Join(s.phrase, `\\.? `))
		}
		return s.spanList(`"`+strings.Join(s.phrase, " ")+`"`, in("input")+" OR "+in("output"))
	}},
	{"`output contains` part of a word", func(s sample) pairedQuestion {
		part := s.word[1 : len(s.word)-1]
		return s.spanList(`output contains "`+part+`"`, "output LIKE '%"+part+"%'")
	}},
}
