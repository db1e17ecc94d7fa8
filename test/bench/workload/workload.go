// Package workload makes the seeded traces of an agent that the benchmark and the cost tests use.
package workload

import (
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"spanwell/internal/span"
)

// The shape of the workload.
const (
	SpansPerTrace    = 5
	TracesPerSession = 4
	Users            = 1000
	Tenants          = 20
	// RareWords is the number of words that stand in one span of each 20,000.
	RareWords = 200
	Period    = 14 * 24 * time.Hour
)

// Models are the models that the agent calls.
var Models = []string{"gpt-4o", "gpt-4o-mini", "claude-sonnet-4-5", "gemini-2.5-flash", "mistral-large-latest"}

// Workload is a number of traces, evenly spread over the Period before End. Later ones go on at that pace.
type Workload struct {
	Seed   uint64
	Traces int
	End    time.Time
	// SpanBytes is about the mean size of a span as protobuf.
	SpanBytes int
}

// Facts is what the benchmark needs of a span to check answers.
type Facts struct {
	TraceID      [2]uint64
	SpanID       uint64
	Start        int64
	Duration     time.Duration
	Session      int32
	InputTokens  int32
	OutputTokens int32
	User         int16
	// Model indexes Models, and RareWord counts from 0. Both are -1 for none.
	RareWord int16
	Model    int8
	Tenant   int8
	Failed   bool
}

// TraceHex gives the trace id as the APIs show it.
func (f *Facts) TraceHex() string { return fmt.Sprintf("%016x%016x", f.TraceID[0], f.TraceID[1]) }

// SpanHex gives the span id as the APIs show it.
func (f *Facts) SpanHex() string { return fmt.Sprintf("%016x", f.SpanID) }

// RareWord spells a rare word. The vocabulary has no q, x or z.
func RareWord(n int) string { return fmt.Sprintf("qzx%c%c", 'a'+n/26, 'a'+n%26) }

// Facts gives the facts of a trace's spans: the agent, a retrieval, a model call, a tool, a model call.
func (w Workload) Facts(trace int) (facts [SpansPerTrace]Facts) {
	random := rand.New(rand.NewPCG(w.Seed, uint64(2*trace)))
	session := trace / TracesPerSession
	user := rand.New(rand.NewPCG(w.Seed, ^uint64(session))).IntN(Users)
	shared := Facts{
		TraceID: [2]uint64{random.Uint64(), random.Uint64()}, Session: int32(session),
		User: int16(user), Tenant: int8(user % Tenants), Model: -1, RareWord: -1,
	}
	model := int8(random.IntN(len(Models)))
	// The last three digits of a start, in microseconds, are the span's own, so no two starts are equal.
	start := w.End.Add(-Period + Period/time.Duration(w.Traces)*time.Duration(trace)).Truncate(time.Millisecond)
	at := start
	for i := range facts {
		f := &facts[i]
		*f = shared
		f.SpanID, f.Failed = random.Uint64(), random.IntN(100) < 3
		f.Start = at.UnixNano() + int64((trace*SpansPerTrace+i)%1000)*1000
		if i > 0 {
			median := [...]float64{0, 80, 900, 200, 1400}[i]
			f.Duration = time.Duration(median*math.Exp(random.NormFloat64()*0.7)+1) * time.Millisecond
		}
		if i == 2 || i == 4 {
			f.Model, f.InputTokens, f.OutputTokens = model, int32(200+random.IntN(3000)), int32(10+random.IntN(600))
			if word := random.IntN(8000); word < RareWords {
				f.RareWord = int16(word)
			}
		}
		at = at.Add(f.Duration + time.Millisecond)
	}
	facts[0].Duration = at.Sub(start)
	return facts
}

var resource = span.Resource{Attributes: span.Attributes{
	text("service.name", "support-agent"), text("deployment.environment", "production"),
	text("telemetry.sdk.language", "python"), text("telemetry.sdk.name", "opentelemetry"),
}}

func text(key, value string) span.Attribute {
	return span.Attribute{Key: key, Value: span.String(value)}
}

func count(key string, n int32) span.Attribute {
	return span.Attribute{Key: key, Value: span.Int(int64(n))}
}

func message(role, content string) string {
	return `{"role":"` + role + `","parts":[{"type":"text","content":"` + content + `"}]}`
}

// Spans gives the spans of the traces from one number up to another, as a sender makes them.
func (w Workload) Spans(from, to int) []*span.Span {
	const bytesBesideText = 470
	var spans []*span.Span
	for trace := from; trace < to; trace++ {
		random := rand.New(rand.NewPCG(w.Seed, uint64(2*trace+1)))
		// The shares of a trace's texts add up to five.
		say := func(share float64) string {
			return prose(random, int(share*float64(w.SpanBytes-bytesBesideText)*(0.5+random.Float64())))
		}
		facts := w.Facts(trace)
		for i := range facts {
			s := newSpan(&facts[i], trace)
			if i > 0 {
				s.ParentID = facts[0].SpanHex()
			}
			describe(s, i, &facts[i], say)
			spans = append(spans, s)
		}
	}
	return spans
}

func newSpan(f *Facts, trace int) *span.Span {
	s := &span.Span{
		TraceID: f.TraceHex(), SpanID: f.SpanHex(), Start: f.Start, End: f.Start + int64(f.Duration),
		OTelKind: 1, HasStatus: true, Status: span.StatusOK, Resource: resource, Scope: span.Scope{Name: "agent", Version: "1.0"},
		Attributes: span.Attributes{
			text("session.id", fmt.Sprint("session-", f.Session)), text("user.id", fmt.Sprint("user-", f.User)),
			text("run.id", fmt.Sprint("run-", trace)), text("metadata", fmt.Sprintf(`{"tenant":"tenant-%d","channel":"web"}`, f.Tenant)),
		},
	}
	if f.Failed {
		s.Status, s.StatusMessage = span.StatusError, "upstream timed out"
	}
	return s
}

func describe(s *span.Span, step int, f *Facts, say func(share float64) string) {
	var own span.Attributes
	switch step {
	case 0:
		s.Name = "invoke_agent support"
		own = span.Attributes{
			text("gen_ai.operation.name", "invoke_agent"), text("gen_ai.agent.name", "support"),
			text("input.value", say(0.2)), text("output.value", say(0.4)),
		}
	case 1:
		s.Name = "retrieve documents"
		own = span.Attributes{text("openinference.span.kind", "RETRIEVER"), text("input.value", say(0.1)), text("output.value", say(0.7))}
	case 3:
		s.Name = "execute_tool lookup"
		own = span.Attributes{
			text("gen_ai.operation.name", "execute_tool"), text("gen_ai.tool.name", "lookup"),
			text("gen_ai.tool.call.arguments", `{"query":"`+say(0.1)+`"}`), text("gen_ai.tool.call.result", say(0.5)),
		}
	default:
		question := say(0.7)
		if f.RareWord >= 0 {
			question += RareWord(int(f.RareWord))
		}
		s.Name = "chat " + Models[f.Model]
		own = span.Attributes{
			text("gen_ai.operation.name", "chat"), text("gen_ai.request.model", Models[f.Model]),
			count("gen_ai.usage.input_tokens", f.InputTokens), count("gen_ai.usage.output_tokens", f.OutputTokens),
			text("gen_ai.input.messages", "["+message("system", say(0.3))+","+message("user", question)+"]"),
			text("gen_ai.output.messages", "["+message("assistant", say(0.5))+"]"),
		}
	}
	s.Attributes = append(s.Attributes, own...)
}
