package query

import (
	"context"

	"spanwell/internal/filter"
	"spanwell/internal/project"
	"spanwell/internal/span"
)

// Recent pages through the distinct values of filter.TraceID, Thread or Run among the matches,
// ordered by each one's newest match. It reads no further back than the page needs. The cursor pins
// the spans stored when the first page was read, so later writes neither skip nor repeat a value.
func (e *Engine) Recent(ctx context.Context, p *project.Project, by filter.Field, where filter.Expr, limit int, cursor string) (ids []string, next string, err error) {
	if _, indexed := indexOf[by]; !indexed {
		return nil, "", filter.Errorf("%s has no index", by)
	}
	if err := (filter.Page{Limit: limit}).Check(); err != nil || limit == 0 {
		return nil, "", err
	}
	if err := filter.Check(where); err != nil {
		return nil, "", err
	}
	walk := recentWalk{order: filter.Order{filter.Desc(filter.Start), filter.Desc(by)}, seen: map[string]bool{}}
	asOf := e.now().UnixNano()
	if cursor != "" {
		resumed, err := walk.order.DecodeCursor(cursor)
		if err != nil {
			return nil, "", err
		}
		walk.after, asOf = &resumed.Position, resumed.AsOf
	}
	pinned := filter.And{where, filter.Compare(filter.CreatedAt, filter.LessOrEqual, span.Int(asOf))}
	if by != filter.TraceID {
		pinned = append(pinned, filter.Has(by))
	}
	if walk.planner, walk.where, err = e.compile(ctx, p, pinned); err != nil {
		return nil, "", err
	}
	firsts, err := walk.firsts(ctx, limit+1)
	if err != nil {
		return nil, "", err
	}
	if len(firsts) > limit {
		firsts = firsts[:limit]
		next = walk.order.EncodeCursor(filter.Cursor{Position: firsts[limit-1], AsOf: asOf})
	}
	for _, first := range firsts {
		ids = append(ids, first.Values[1].Text())
	}
	return ids, next, nil
}

// recentWalk goes through spans newest first. Each position's second value is the span's group.
type recentWalk struct {
	planner
	where filter.Expr
	order filter.Order
	after *filter.Position
	seen  map[string]bool
}

func (w *recentWalk) groupOf(position filter.Position) string {
	if w.order[1].Field == filter.TraceID {
		return string(position.Ref.Trace[:])
	}
	return position.Values[1].Text()
}

// firsts gives the newest position of each of the next groups: at least wanted, unless they run out.
func (w *recentWalk) firsts(ctx context.Context, wanted int) ([]filter.Position, error) {
	found, err := w.find(ctx, w.where, w.order.Fields())
	if err != nil {
		return nil, err
	}
	var firsts []filter.Position
	for after, step := w.after, 8*wanted; len(firsts) < wanted; step = min(2*step, 50_000) {
		positions, err := found.page(ctx, w.order, after, 0, step)
		if err != nil || len(positions) == 0 {
			return firsts, err
		}
		var fresh []filter.Position
		for i, position := range positions {
			if group := w.groupOf(position); !w.seen[group] {
				w.seen[group], fresh = true, append(fresh, position)
			}
			after = &positions[i]
			if len(fresh) == 2*wanted {
				break
			}
		}
		if fresh, err = w.dropShown(ctx, fresh); err != nil {
			return nil, err
		}
		firsts = append(firsts, fresh...)
	}
	return firsts, nil
}

// dropShown takes out the groups that have a match at or before the cursor, and so were on an earlier page.
func (w *recentWalk) dropShown(ctx context.Context, firsts []filter.Position) ([]filter.Position, error) {
	if w.after == nil || len(firsts) == 0 {
		return firsts, nil
	}
	groups := filter.Compare(w.order[1].Field, filter.Equal)
	for _, first := range firsts {
		groups.Operands = append(groups.Operands, first.Values[1])
	}
	earlier, err := w.compile(ctx, filter.And{groups, filter.Since(w.after.Values[0].Int()), w.where})
	if err != nil {
		return nil, err
	}
	found, err := w.find(ctx, earlier, w.order.Fields())
	if err != nil {
		return nil, err
	}
	positions, err := found.page(ctx, w.order, nil, 0, found.total())
	shown := map[string]bool{}
	for _, position := range positions {
		if w.order.Compare(position, *w.after) <= 0 {
			shown[w.groupOf(position)] = true
		}
	}
	var kept []filter.Position
	for _, first := range firsts {
		if !shown[w.groupOf(first)] {
			kept = append(kept, first)
		}
	}
	return kept, err
}
