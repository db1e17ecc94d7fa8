package alert

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"maps"
	"math"
	"slices"
	"time"

	"spanwell/internal/engine/query"
	"spanwell/internal/filter"
	"spanwell/internal/project"
	"spanwell/internal/span"
)

// Reading is the figure of one group in a rule's window.
type Reading struct {
	// Group is the value of the rule's By field, and empty without one.
	Group string
	// Value is nil where the window has no span to take a rate, a percentile or a mean of.
	Value   *float64
	Crosses bool

	key            string
	unpricedTokens int64
}

// measurer takes the readings of one project's rules at one time. Rules that differ only in their bound,
// or in which sum they watch, share an aggregate.
type measurer struct {
	engine     *query.Engine
	project    *project.Project
	aggregates map[aggregateKey][]*query.Group
	keptGroups int
}

type aggregateKey struct {
	query, by   string
	window, ago time.Duration
	percentiles bool
	score       filter.Field
}

// newMeasurer makes a measurer whose rules share one reading of the catalog, back to a time.
func (w *Watcher) newMeasurer(p *project.Project, from time.Time) *measurer {
	return &measurer{engine: w.Engine.Pinned(p.ID, span.Nanos(from)), project: p, aggregates: map[aggregateKey][]*query.Group{}}
}

// Measure gives a rule's readings as a check would take them now, the furthest past the bound first.
func (w *Watcher) Measure(ctx context.Context, p *project.Project, rule *Rule) ([]Reading, error) {
	return w.newMeasurer(p, rule.now.Add(-2*rule.window)).measure(ctx, rule, nil)
}

// measure also gives a reading for each group that is firing, even if the window has no span of it.
func (m *measurer) measure(ctx context.Context, rule *Rule, firing map[string]project.Firing) ([]Reading, error) {
	readings := map[string]Reading{}
	for key, f := range firing {
		readings[key] = rule.read(key, f.Group, &query.Group{})
	}
	// A group that falls silent is below any bound on a sum, but only the window before can name it.
	if len(rule.by) > 0 && rule.read("", "", &query.Group{}).Crosses {
		earlier, err := m.aggregate(ctx, rule, rule.window)
		if err != nil {
			return nil, err
		}
		for _, g := range earlier {
			key, group := identify(g)
			readings[key] = rule.read(key, group, &query.Group{})
		}
	}
	groups, err := m.aggregate(ctx, rule, 0)
	if err != nil {
		return nil, err
	}
	for _, g := range groups {
		key, group := identify(g)
		readings[key] = rule.read(key, group, g)
	}
	return slices.SortedFunc(maps.Values(readings), rule.worstFirst), nil
}

// aggregate sums the window that ended some time ago. A span that lacks the By field is in no group.
func (m *measurer) aggregate(ctx context.Context, rule *Rule, ago time.Duration) ([]*query.Group, error) {
	key := aggregateKey{rule.Query, rule.By, rule.window, ago, rule.metric.isLatency, rule.metric.score}
	if groups, known := m.aggregates[key]; known {
		return groups, nil
	}
	end := rule.now.Add(-ago)
	where := filter.And{rule.where, filter.Since(span.Nanos(end.Add(-rule.window))), filter.Until(span.Nanos(end))}
	for _, field := range rule.by {
		where = append(where, filter.Has(field))
	}
	a := filter.Aggregation{Where: where, By: rule.by, Percentiles: rule.metric.isLatency}
	if rule.metric.score != (filter.Field{}) {
		a.MeanOf = []filter.Field{rule.metric.score}
	}
	result, err := m.engine.Aggregate(ctx, m.project, a)
	if err != nil {
		return nil, err
	}
	// Keeping every large result would let many rules add up to much memory.
	const maxKeptGroups = 20_000
	if m.keptGroups+len(result.Groups) > maxKeptGroups {
		m.forget()
	}
	m.aggregates[key] = result.Groups
	m.keptGroups += len(result.Groups)
	return result.Groups, nil
}

// forget drops the aggregates that were kept for other rules.
func (m *measurer) forget() {
	clear(m.aggregates)
	m.keptGroups = 0
}

// identify gives the key under which a group's state is stored, and the group's value for people.
func identify(g *query.Group) (key, group string) {
	if len(g.Values) > 0 {
		group = g.Values[0].Text()
	}
	sum := sha256.Sum256([]byte(group))
	return hex.EncodeToString(sum[:8]), shortGroup(group)
}

func (r *Rule) read(key, group string, g *query.Group) Reading {
	reading := Reading{Group: group, key: key}
	if value, ok := r.metric.figure(g); ok {
		reading.Value, reading.Crosses = &value, r.crosses(value)
	}
	if r.metric.name == "cost" {
		reading.unpricedTokens = g.UnpricedTokens.Int()
	}
	return reading
}

func (r *Rule) worstFirst(a, b Reading) int {
	badness := func(reading Reading) float64 {
		switch {
		case reading.Value == nil:
			return math.Inf(-1)
		case r.Below != nil:
			return -*reading.Value
		}
		return *reading.Value
	}
	return cmp.Or(cmp.Compare(badness(b), badness(a)), cmp.Compare(a.Group, b.Group), cmp.Compare(a.key, b.key))
}
