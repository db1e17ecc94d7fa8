// Package demo makes sample traces: a day of traffic from three invented applications.
package demo

import (
	"fmt"
	"math/rand/v2"
	"time"

	"spanwell/internal/span"
)

// Spans gives the raw spans of a day of sample traffic that ends at now. Ids are the same on every call.
func Spans(now time.Time) []*span.Span { return generate(now).spans }

// Scored is a score and the span that it judges.
type Scored struct {
	TraceID, SpanID string
	Score           span.Score
}

// Scores gives scores for some of Spans(now).
func Scores(now time.Time) []Scored { return generate(now).scores }

const threadCount = 42

// generator holds the traffic so far, and a clock that each operation moves on.
type generator struct {
	random *rand.Rand
	clock  time.Time
	spans  []*span.Span
	scores []Scored
}

func generate(now time.Time) *generator {
	g := &generator{random: rand.New(rand.NewPCG(2026, 1))}
	for i := range threadCount {
		// Traffic grows through the day. The newest thread starts long enough ago to have ended.
		age := float64(threadCount-1-i) / threadCount
		g.clock = now.Add(-4*time.Minute - time.Duration(age*age*float64(24*time.Hour)))
		g.thread(&scripts[i%len(scripts)], i)
	}
	return g
}

// thread plays one script, a trace for each turn.
func (g *generator) thread(script *script, number int) {
	app := script.app
	t := &thread{
		generator: g, app: app, model: app.models[number/len(scripts)%len(app.models)],
		id: fmt.Sprintf("%s-%04d", app.agent, 1200+number*7), user: users[g.random.IntN(len(users))],
		environment: "production",
	}
	if number%8 == 3 {
		t.environment = "staging"
	}
	for i := range script.turns {
		t.turn(&script.turns[i], script.topic)
		g.wait(10_000, 40_000)
	}
}

// wait moves the clock on by a number of milliseconds in a range.
func (g *generator) wait(least, most int) {
	g.clock = g.clock.Add(time.Duration(least*1000+g.random.IntN((most-least)*1000)) * time.Microsecond)
}

func (g *generator) oneIn(n int) bool { return g.random.IntN(n) == 0 }

func (g *generator) newID() string { return fmt.Sprintf("%016x", g.random.Uint64()) }

func (g *generator) score(s *span.Span, score span.Score, value float64) {
	score.ID = span.KeyOf(g.newID() + g.newID()).UUID()
	score.Value, score.Source = &value, "sdk"
	score.CreatedAt, score.UpdatedAt = s.End, s.End
	g.scores = append(g.scores, Scored{s.TraceID, s.SpanID, score})
}
