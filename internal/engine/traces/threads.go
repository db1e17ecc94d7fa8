package traces

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"sync"

	"spanwell/internal/engine/internal/catalog"
	"spanwell/internal/engine/internal/parallel"
	"spanwell/internal/engine/internal/segment"
	"spanwell/internal/filter"
	"spanwell/internal/span"
)

// Turn places one trace of a thread among the others.
type Turn struct {
	// Start is that of the trace's earliest span in the thread.
	Start int64
	Trace span.Key
}

// Compare orders turns, oldest first.
func (t Turn) Compare(other Turn) int {
	if t.Start != other.Start {
		return cmp.Compare(t.Start, other.Start)
	}
	return t.Trace.Compare(other.Trace)
}

// ThreadReader summarises some threads, and any of their turns.
type ThreadReader struct {
	names   []string
	threads []threadDraft
	parts   []threadRows
}

type threadDraft struct {
	summariser
	starts map[span.Key]int64 // by trace
	// failed is the trace of the span that failed last, at failedAt.
	failed   span.Key
	failedAt int64
}

// threadRows is the rows of a part that belong to the reader's threads.
type threadRows struct {
	*partRows
	threads *segment.Groups
	places  []int32
}

func (p threadRows) threadAt(row int) int { return int(p.places[p.threads.Codes[row]]) }

// ReadThreads sums the spans of distinct threads.
func (v View) ReadThreads(ctx context.Context, names []string) (*ThreadReader, error) {
	r := &ThreadReader{names: names, threads: make([]threadDraft, len(names))}
	table := newThreadTable()
	for i, name := range names {
		table.places.Add(segment.ValueKey(span.String(name)))
		r.threads[i].starts = map[span.Key]int64{}
	}
	var mu sync.Mutex
	return r, table.eachPart(ctx, v, func(ctx context.Context, part catalog.Part, threads *segment.Groups, live segment.Rows, places []int32) error {
		marked := make([]uint8, len(places))
		for code, place := range places {
			marked[code] = uint8(min(place+1, 1))
		}
		rows, err := readRows(ctx, part, threads.RowsOf(marked, live))
		if err != nil {
			return err
		}
		mu.Lock()
		defer mu.Unlock()
		r.add(threadRows{rows, threads, places})
		return nil
	})
}

func (r *ThreadReader) add(p threadRows) {
	r.parts = append(r.parts, p)
	var head segment.Head
	for row := range p.rows.Each() {
		p.Fill(&head, row)
		thread, trace := &r.threads[p.threadAt(row)], p.traceAt(row)
		if head.Failed && (thread.totals.Errors == 0 || (Turn{head.Start, trace}).Compare(Turn{thread.failedAt, thread.failed}) > 0) {
			thread.failed, thread.failedAt = trace, head.Start
		}
		thread.add(&head.Span)
		p.annotate(&thread.summariser, row, head.Start)
		if start, known := thread.starts[trace]; !known || head.Start < start {
			thread.starts[trace] = head.Start
		}
	}
}

// Turns lists the turns of the thread at an index, oldest first.
func (r *ThreadReader) Turns(thread int) []Turn {
	turns := make([]Turn, 0, len(r.threads[thread].starts))
	for trace, start := range r.threads[thread].starts {
		turns = append(turns, Turn{start, trace})
	}
	slices.SortFunc(turns, Turn.Compare)
	return turns
}

// turnKey names the part of a trace that belongs to the thread at an index.
type turnKey struct {
	thread int
	trace  span.Key
}

// Summarise gives the threads that have a span, in order, and the rows of some turns of the first thread.
func (r *ThreadReader) Summarise(ctx context.Context, turnsOfFirst []Turn, load Loader) ([]*Thread, []*Trace, error) {
	ends := make([][2]span.Key, len(r.threads))
	drafts := map[turnKey]*draft{}
	for _, turn := range turnsOfFirst {
		drafts[turnKey{0, turn.Trace}] = &draft{}
	}
	for i := range r.threads {
		turns := r.Turns(i)
		if len(turns) == 0 {
			continue
		}
		ends[i] = [2]span.Key{turns[0].Trace, turns[len(turns)-1].Trace}
		drafts[turnKey{i, ends[i][0]}], drafts[turnKey{i, ends[i][1]}] = &draft{}, &draft{}
		if r.threads[i].totals.Errors > 0 {
			drafts[turnKey{i, r.threads[i].failed}] = &draft{}
		}
	}
	rows, err := r.readTurns(ctx, drafts, load)
	if err != nil {
		return nil, nil, err
	}
	var threads []*Thread
	for i := range r.threads {
		t := &Thread{
			ID: r.names[i], Traces: len(r.threads[i].starts), Summary: r.threads[i].summary(),
			First: rows[turnKey{i, ends[i][0]}], Last: rows[turnKey{i, ends[i][1]}],
		}
		if t.First == nil || t.Last == nil {
			continue
		}
		t.InputPreview, t.OutputPreview = t.First.InputPreview, t.Last.OutputPreview
		if failed := rows[turnKey{i, r.threads[i].failed}]; failed != nil {
			t.Failure = failed.Failure
		}
		threads = append(threads, t)
	}
	var turns []*Trace
	for _, turn := range turnsOfFirst {
		if row := rows[turnKey{0, turn.Trace}]; row != nil {
			turns = append(turns, row)
		}
	}
	return threads, turns, nil
}

func (r *ThreadReader) readTurns(ctx context.Context, drafts map[turnKey]*draft, load Loader) (map[turnKey]*Trace, error) {
	keys := slices.Collect(maps.Keys(drafts))
	list, traces := make([]*draft, len(keys)), make([]span.Key, len(keys))
	for i, key := range keys {
		list[i], traces[i] = drafts[key], key.trace
	}
	wanted := filter.NewKeySet(traces)
	var mu sync.Mutex
	err := parallel.For(ctx, len(r.parts), scanWorkers, func(ctx context.Context, i int) error {
		p := r.parts[i]
		draftOf := func(row int) *draft { return drafts[turnKey{p.threadAt(row), p.traceAt(row)}] }
		rows := p.rows.Where(func(row int) bool { return wanted.Has(p.traceAt(row)) && draftOf(row) != nil })
		return p.addTo(ctx, rows, &mu, draftOf)
	})
	if err != nil {
		return nil, err
	}
	completed, err := newItems(load).complete(ctx, list)
	rows := make(map[turnKey]*Trace, len(keys))
	for i, trace := range completed {
		rows[keys[i]] = trace
	}
	return rows, err
}
