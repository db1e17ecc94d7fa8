package traces

import (
	"context"
	"slices"
	"sync"

	"spanwell/internal/engine/internal/catalog"
	"spanwell/internal/engine/internal/parallel"
	"spanwell/internal/engine/internal/segment"
	"spanwell/internal/span"
)

// amendWorkers bounds the segments whose columns are being decoded at a time.
const amendWorkers = 16

// Amend works out again, from the live rows of all the parts, every trace that the new parts may have
// changed. It gives each part's amendments, or nil where they stay as they are.
//
// The job stores the result before it merges the new parts, and a query keeps it in memory. So the
// stored facts of a trace are right unless it has a row in a fresh segment.
func (r Resolver) Amend(ctx context.Context, parts []catalog.Part, isNew func(catalog.Part) bool) ([]*segment.Amendments, error) {
	return r.amend(ctx, parts, isNew, nil)
}

// amend is Amend, and also works out again the traces with the given hashes.
func (r Resolver) amend(ctx context.Context, parts []catalog.Part, isNew func(catalog.Part) bool, also []uint32) ([]*segment.Amendments, error) {
	amendments := make([]*segment.Amendments, len(parts))
	if len(also) == 0 && !slices.ContainsFunc(parts, isNew) {
		return amendments, nil
	}
	hashes, err := readHashes(ctx, parts)
	if err != nil {
		return nil, err
	}
	a := &amender{Resolver: r, stale: newHashSet(append(staleTraces(parts, hashes, isNew), also...)), spread: map[span.Key][]member{}}
	var changes []*change
	var held []uint32
	for i, part := range parts {
		before := len(held)
		held = appendShared(held, a.stale, hashes[i])
		if len(held) > before {
			changes = append(changes, &change{Part: part, index: i})
		}
	}
	slices.Sort(held)
	a.inSeveral = newHashSet(repeatedIn(held))

	err = parallel.For(ctx, len(changes), amendWorkers, func(ctx context.Context, i int) error { return a.read(ctx, changes[i]) })
	if err != nil {
		return nil, err
	}
	for trace, members := range a.spread {
		if err := a.resolve(ctx, trace, members); err != nil {
			return nil, err
		}
	}
	for _, c := range changes {
		if next := segment.NewAmendments(c.corrections, c.crossing); !next.Equal(c.before) {
			amendments[c.index] = next
		}
	}
	return amendments, nil
}

type amender struct {
	Resolver
	// stale holds the traces to work out again, and inSeveral those of them with rows in several parts.
	stale, inSeveral hashSet

	mu     sync.Mutex
	spread map[span.Key][]member
}

// change gathers the next amendments of one part.
type change struct {
	catalog.Part
	index       int
	before      *segment.Amendments
	corrections []segment.Correction
	crossing    []segment.CrossingTrace
}

// member is a live row of a stale trace.
type member struct {
	change *change
	row    int
	// Either columns is set, or else head and written, which have been read from them.
	columns *memberColumns
	head    *segment.Head
	written span.Facts
}

type memberColumns struct {
	tree  *segment.TreeColumns
	facts *segment.FactColumns
}

func (m *member) read() {
	if m.columns != nil {
		m.head = &segment.Head{}
		m.columns.tree.Fill(m.head, m.row)
		m.written, m.columns = m.columns.facts.At(m.row), nil
	}
}

// read keeps a part's amendments of other traces, resolves the stale traces that are in it alone,
// and sets aside its rows of the others.
func (a *amender) read(ctx context.Context, c *change) (err error) {
	if c.before, err = c.Amendments(ctx); err != nil {
		return err
	}
	traces, err := c.Traces(ctx)
	if err != nil {
		return err
	}
	isStale := func(trace span.Key) bool { return a.stale.has(segment.TraceHash(trace)) }
	c.crossing = slices.DeleteFunc(slices.Clone(c.before.Crossing), func(t segment.CrossingTrace) bool { return isStale(t.Trace) })
	c.corrections = slices.DeleteFunc(slices.Clone(c.before.Corrections), func(r segment.Correction) bool {
		return isStale(traces.Keys[traces.Codes[r.Row]])
	})
	live, err := c.LiveRows(ctx)
	if err != nil {
		return err
	}
	rows := traces.RowsOf(traces.Mark(isStale), live)
	if rows.Empty() {
		return nil
	}
	columns := &memberColumns{}
	if columns.tree, err = c.TreeColumns(ctx, rows); err != nil {
		return err
	}
	if columns.facts, err = c.AsWritten().Facts(ctx); err != nil {
		return err
	}
	byTrace := map[span.Key][]member{}
	for row := range rows.Each() {
		trace := traces.Keys[traces.Codes[row]]
		byTrace[trace] = append(byTrace[trace], member{change: c, row: row, columns: columns})
	}
	spreadRows := 0
	for trace, members := range byTrace {
		if a.inSeveral.has(segment.TraceHash(trace)) {
			spreadRows += len(members)
			continue
		}
		if err := a.resolve(ctx, trace, members); err != nil {
			return err
		}
		delete(byTrace, trace)
	}
	a.setAside(byTrace, spreadRows < c.Rows/8)
	return nil
}

// setAside keeps rows until every part has been read. A few rows take less memory than their columns do.
func (a *amender) setAside(byTrace map[span.Key][]member, few bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	for trace, members := range byTrace {
		for i := 0; few && i < len(members); i++ {
			members[i].read()
		}
		a.spread[trace] = append(a.spread[trace], members...)
	}
}

// resolve adds to the changes what one trace needs. It uses the members up.
func (a *amender) resolve(ctx context.Context, trace span.Key, members []member) error {
	defer clear(members)
	spans, memberOf := make([]*span.Span, len(members)), make(map[*span.Span]*member, len(members))
	var changes []*change
	for i := range members {
		m := &members[i]
		m.read()
		spans[i], memberOf[&m.head.Span] = &m.head.Span, m
		if i == 0 || m.change != members[i-1].change {
			changes = append(changes, m.change)
		}
	}
	tree, err := a.Tree(ctx, spans)
	if err != nil {
		return err
	}
	for _, node := range tree.Nodes {
		m := memberOf[node.Span]
		if node.Facts.Equal(m.written) {
			continue
		}
		facts := node.Facts
		if facts.Cost != nil { // let go of the head that it points into
			facts.Cost = &span.Cost{Total: facts.Cost.Total}
		}
		m.written.Root = facts.Root
		m.change.corrections = append(m.change.corrections, segment.Correction{Row: m.row, Facts: facts, OnlyRoot: facts.Equal(m.written)})
	}
	if len(changes) > 1 {
		summary := segment.CrossingTrace{Trace: trace, Measures: segment.MeasuresOf(tree)}
		for _, c := range changes {
			c.crossing = append(c.crossing, summary)
		}
	}
	return nil
}
