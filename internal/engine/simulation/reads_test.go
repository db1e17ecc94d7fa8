//go:build e2e

package simulation

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"spanwell/internal/engine/backup"
	"spanwell/internal/engine/query"
	"spanwell/internal/filter"
	"spanwell/internal/project"
	"spanwell/internal/span"
	"spanwell/internal/store/memory"
)

// observation is what one read returned.
type observation struct {
	// covers is the spans that the read asked for. Nil is all.
	covers func(spanID) bool
	// counted has an entry for each time that a span was counted, and whole the spans that came in full.
	counted []sighting
	whole   []*span.Span
	total   *int64
	// lag is how far the answer may be behind.
	lag time.Duration
	// fault is what is wrong with the answer in itself.
	fault error
}

type sighting struct{ model, kind string }

type reading func(context.Context, *query.Engine, *project.Project) (observation, error)

func listAll(ctx context.Context, e *query.Engine, p *project.Project) (observation, error) {
	page, err := e.List(ctx, p, filter.Query{Page: filter.Page{Limit: 4 * spanCount}})
	return observation{whole: page.Spans, total: &page.Total}, err
}

// countBy reads the index alone: rollups where there is no predicate, and else rows and word indexes.
func countBy(where filter.Expr) reading {
	return func(ctx context.Context, e *query.Engine, p *project.Project) (o observation, err error) {
		groups, err := e.Aggregate(ctx, p, filter.Aggregation{Where: where, By: []filter.Field{filter.Model, filter.Kind}})
		for _, g := range groups.Groups {
			o.counted = append(o.counted, slices.Repeat([]sighting{{g.Values[0].Text(), g.Values[1].Text()}}, int(g.Count))...)
		}
		return o, err
	}
}

func getOne(id spanID) reading {
	return func(ctx context.Context, e *query.Engine, p *project.Project) (observation, error) {
		o := observation{covers: func(other spanID) bool { return other == id }}
		s, err := e.Get(ctx, p, id.traceID(), id.hex())
		if errors.Is(err, query.ErrNotFound) {
			return o, nil
		}
		o.whole = []*span.Span{s}
		return o, err
	}
}

func getTrace(id spanID, lag time.Duration) reading {
	return func(ctx context.Context, e *query.Engine, p *project.Project) (observation, error) {
		o := observation{covers: func(other spanID) bool { return other.trace() == id.trace() }, lag: lag}
		spans, err := e.Heads(ctx, p, filter.TraceID, []string{id.traceID()}, nil)
		for _, s := range spans {
			o.counted = append(o.counted, sighting{s.Model, string(s.Kind)})
		}
		return o, err
	}
}

func (a *actor) readings(id spanID) map[string]reading {
	return map[string]reading{
		"list": listAll, "count": countBy(nil), "search": countBy(filter.Search{Query: "needle"}),
		"get": getOne(id), "trace": getTrace(id, a.world.maxLag), "traces": listTraces,
	}
}

func (a *actor) readAny() {
	name := pick(a.dice, "list", "count", "count", "search", "get", "trace", "traces")
	a.read(name, a.readings(a.anySpan())[name])
}

func (a *actor) read(name string, read reading) (o observation) {
	from := a.world.elapsed()
	if a.request(name, func(ctx context.Context, p *project.Project) (err error) {
		o, err = read(ctx, a.Engine, p)
		return err
	}) {
		if err := a.world.judge(o, interval{from - o.lag, a.world.elapsed()}); err != nil {
			a.world.failf("%s: %v", name, err)
		}
	}
	return o
}

// backUp is a read too: what its archive restores to must be a possible answer.
func (a *actor) backUp() {
	a.read("backup", func(ctx context.Context, _ *query.Engine, _ *project.Project) (o observation, err error) {
		var archive bytes.Buffer
		if _, err := backup.Write(ctx, a.Store, &archive, func(damage error) { a.world.failf("backup: %v", damage) }); err != nil {
			return o, err
		}
		restored := newJob(memory.New(), a.Now, 0, 0)
		_, err = backup.Restore(ctx, bytes.NewReader(archive.Bytes()), backup.Target{
			Store: restored.Store, Packing: packing,
			Reindex: func(ctx context.Context) error {
				_, err := restored.Reindex(ctx)
				return err
			},
		})
		if err != nil {
			return o, err
		}
		p, err := restored.Projects.Find(ctx, project.DefaultName)
		if err != nil {
			return o, err
		}
		return listAll(ctx, restored.Engine, p)
	})
}

func (o observation) sightings() []sighting {
	all := slices.Clone(o.counted)
	for _, s := range o.whole {
		all = append(all, sighting{s.Model, string(s.Kind)})
	}
	slices.SortFunc(all, func(a, b sighting) int { return cmp.Compare(a.model, b.model) })
	return all
}

// judge tells why the model rules an observation out.
func (w *world) judge(o observation, read interval) error {
	seen := map[spanID]int{}
	for _, s := range o.sightings() {
		id, number, err := identify(s.model, s.kind)
		if err != nil {
			return err
		}
		if seen[id] != absent {
			return fmt.Errorf("%s is counted twice, as revisions %d and %d", id, seen[id], number)
		}
		seen[id] = number
	}
	faults := []error{o.fault}
	for id := range spanID(spanCount) {
		if o.covers == nil || o.covers(id) {
			faults = append(faults, w.model.checkRevision(id, seen[id], read))
		}
	}
	if o.total != nil {
		faults = append(faults, w.model.checkTotal(int(*o.total), read))
	}
	for _, s := range o.whole {
		faults = append(faults, w.judgeContent(s, read))
	}
	return errors.Join(faults...)
}

func (w *world) judgeContent(s *span.Span, read interval) error {
	id, number, _ := identify(s.Model, string(s.Kind)) // judge has checked them
	w.model.mu.Lock()
	sent := w.model.revisions[number-1].span()
	w.model.mu.Unlock()
	if s.Input != sent.Input || s.Start != sent.Start || s.End != sent.End || s.ParentID != sent.ParentID {
		return fmt.Errorf("%s differs from revision %d as it was sent", id, number)
	}
	scores := map[string]int{}
	for _, score := range s.Scores {
		scores[score.Name] = int(*score.Value)
	}
	return errors.Join(
		w.model.checkPatches(id, number, func(name string) bool { return hasAttribute(s, name) }, read),
		w.model.checkScores(id, scores, read, !w.troubled()),
	)
}

func hasAttribute(s *span.Span, key string) bool {
	return slices.ContainsFunc(s.Attributes, func(a span.Attribute) bool { return a.Key == key })
}
