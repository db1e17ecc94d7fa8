package query

import (
	"context"
	"math"
	"slices"

	"spanwell/internal/engine/internal/catalog"
	"spanwell/internal/engine/internal/segment"
	"spanwell/internal/engine/traces"
	"spanwell/internal/filter"
	"spanwell/internal/project"
	"spanwell/internal/span"
)

// TracePage is one page of traces.
type TracePage struct {
	Traces []*traces.Trace
	// Total counts all matches, if the query asks for that or sorts by anything but the newest match.
	Total int64
	// Next is the cursor of the following page, and empty on the last.
	Next string
}

// ThreadPage is a TracePage of threads.
type ThreadPage struct {
	Threads []*traces.Thread
	Total   int64
	Next    string
}

// Traces returns a page of the traces in which a span matches, by inherited fields. Later pages see only
// the spans that were stored when the first was read, so new ones move no trace between pages.
func (e *Engine) Traces(ctx context.Context, p *project.Project, q filter.TraceQuery) (TracePage, error) {
	ranked, err := e.rank(ctx, p, q, false)
	if err != nil {
		return TracePage{}, err
	}
	rows, err := ranked.view.Traces(ctx, ranked.page, e.loader(p))
	return TracePage{rows, ranked.total, ranked.next}, err
}

// Threads is Traces for threads.
func (e *Engine) Threads(ctx context.Context, p *project.Project, q filter.TraceQuery) (ThreadPage, error) {
	ranked, err := e.rank(ctx, p, q, true)
	if err != nil || len(ranked.page) == 0 {
		return ThreadPage{Total: ranked.total}, err
	}
	names := make([]string, len(ranked.page))
	for i, entry := range ranked.page {
		names[i] = entry.Name
	}
	reader, err := ranked.view.ReadThreads(ctx, names)
	if err != nil {
		return ThreadPage{}, err
	}
	rows, _, err := reader.Summarise(ctx, nil, e.loader(p))
	return ThreadPage{rows, ranked.total, ranked.next}, err
}

// rankedPage is a page of traces or threads that has yet to be summarised.
type rankedPage struct {
	view  traces.View
	page  []traces.Ranked
	total int64
	next  string
}

func (e *Engine) rank(ctx context.Context, p *project.Project, q filter.TraceQuery, threads bool) (result rankedPage, err error) {
	if q.Sort > filter.MeasureID {
		return result, filter.Errorf("traces cannot be sorted by that")
	}
	if err := q.Page.Check(); err != nil {
		return result, err
	}
	if err := filter.Check(q.Where); err != nil {
		return result, err
	}
	plan, err := e.Inherited().newPlanner(ctx, p)
	if err != nil {
		return result, err
	}
	plan.exact, plan.totalsOfThreads = true, threads
	ranking := traces.Ranking{Sort: q.Sort, Ascending: q.Ascending, Count: q.Count, Wanted: min(q.Page.Offset, math.MaxInt32) + q.Page.Limit + 1}
	cursor := rankCursor{sort: q.Sort, ascending: q.Ascending, threads: threads, asOf: e.now().UnixNano()}
	if q.Page.Cursor != "" {
		if err := cursor.decode(q.Page.Cursor); err != nil {
			return result, err
		}
		stored, _ := filter.Compile(filter.Compare(filter.CreatedAt, filter.LessOrEqual, span.Int(cursor.asOf)), nil) // a time is a valid operand
		plan.hidden.Unless, ranking.After = append(plan.hidden.Unless, stored), &cursor.last
	}
	if result.view, err = plan.exactView(ctx); err != nil {
		return result, err
	}
	compiled, err := plan.compile(ctx, q.Where)
	if err != nil {
		return result, err
	}
	bounds, rest := filter.StartBounds(compiled)
	if ranking.Bounds, err = plan.narrow(ctx, rest, bounds); err != nil {
		return result, err
	}
	ranking.Match = func(ctx context.Context, part catalog.Part) (segment.Rows, error) {
		return matchPart(ctx, plan.reading(part), rest, bounds)
	}
	rank := result.view.RankTraces
	if threads {
		rank = result.view.RankThreads
	}
	page, total, err := rank(ctx, ranking)
	result.page, result.total = page[min(q.Page.Offset, len(page)):], total
	if len(result.page) > q.Page.Limit {
		result.page = result.page[:q.Page.Limit]
		if q.Page.Limit > 0 {
			cursor.last = result.page[q.Page.Limit-1]
			result.next = cursor.encode()
		}
	}
	return result, err
}

// TurnPage is a thread, and some of its traces, each with only its spans in that thread.
type TurnPage struct {
	// Thread is nil if it has no span.
	Thread *traces.Thread
	// Turns is the page, oldest first. Before holds up to three turns that precede it.
	Turns, Before []*traces.Trace
	Next          string
}

// recalledTurns is the size of TurnPage.Before, from which a reader learns what the page's histories repeat.
const recalledTurns = 3

// Turns returns a thread and a page of its turns.
func (e *Engine) Turns(ctx context.Context, p *project.Project, thread string, page filter.Page) (result TurnPage, err error) {
	if err := page.Check(); err != nil {
		return result, err
	}
	reader, err := e.readThread(ctx, p, thread)
	if err != nil {
		return result, err
	}
	all, from := reader.Turns(0), 0
	cursor := rankCursor{sort: filter.MeasureStart, ascending: true}
	if page.Cursor != "" {
		if err := cursor.decode(page.Cursor); err != nil {
			return result, err
		}
		from, _ = slices.BinarySearchFunc(all, traces.Turn{Start: cursor.last.Rank, Trace: cursor.last.Key}, traces.Turn.Compare)
	}
	from += min(page.Offset, len(all)-from)
	to := min(from+page.Limit, len(all))
	if to < len(all) {
		cursor.last = traces.Ranked{Rank: all[to].Start, Key: all[to].Trace}
		result.Next = cursor.encode()
	}
	before := all[max(from-recalledTurns, 0):from]
	threads, turns, err := reader.Summarise(ctx, all[from-len(before):to], e.loader(p))
	if len(threads) == 0 {
		return TurnPage{}, err
	}
	result.Thread = threads[0]
	for _, turn := range turns {
		if slices.ContainsFunc(before, func(t traces.Turn) bool { return t.Trace == span.KeyOf(turn.ID) }) {
			result.Before = append(result.Before, turn)
		} else {
			result.Turns = append(result.Turns, turn)
		}
	}
	return result, err
}

func (e *Engine) readThread(ctx context.Context, p *project.Project, thread string) (*traces.ThreadReader, error) {
	plan, named, err := e.Inherited().compile(ctx, p, filter.Is(filter.Thread, thread))
	if err != nil {
		return nil, err
	}
	view, err := plan.exactView(ctx)
	if err != nil {
		return nil, err
	}
	bounds, err := plan.narrow(ctx, named, filter.Always)
	if err != nil {
		return nil, err
	}
	return view.Within(bounds).ReadThreads(ctx, []string{thread})
}
