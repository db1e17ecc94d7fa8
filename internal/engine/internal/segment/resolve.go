package segment

import (
	"cmp"
	"context"
	"crypto/sha256"
	"slices"

	"spanwell/internal/engine/internal/parallel"
	"spanwell/internal/filter"
	"spanwell/internal/span"
)

// Loss is what other rows have done to one segment's.
type Loss struct {
	// Dead holds the rows that a higher version, or another copy, replaces. It is nil for none.
	Dead Rows
	// Erased is set where a tombstone replaces a span's row, whose text must then leave the file.
	Erased bool
}

// Resolve finds the rows of one day that others replace. The first settled segments have been
// resolved against each other already. Only rewrites, and rows with the same start time, are read.
func (l *Library) Resolve(ctx context.Context, segments []*Segment, settled int) ([]Loss, error) {
	involved := contested(segments, settled)
	losses := make([]Loss, len(segments))
	if len(involved) == 0 {
		return losses, nil
	}
	signature := sha256.New()
	rivals := make([]*Segment, len(involved))
	for i, index := range involved {
		rivals[i] = segments[index]
		signature.Write([]byte(rivals[i].ID))
	}
	key := cacheKey{name: string(signature.Sum(nil)), part: resolutionPart, index: int(rivals[0].Day)}
	found, err := cached(l.cache, key, func() ([]Loss, int, error) {
		found, err := resolveRivals(ctx, rivals)
		bytes := 32 * len(found)
		for _, loss := range found {
			bytes += 8 * len(loss.Dead)
		}
		return found, bytes, err
	})
	for i, loss := range found {
		losses[involved[i]] = loss
	}
	return losses, err
}

// contested lists the segments that overlap another in time, where one of the two has rewrites and
// one is not settled.
func contested(segments []*Segment, settled int) []int {
	rivals := make([]bool, len(segments))
	for i, a := range segments {
		if a.Rewrites == 0 {
			continue
		}
		for j, b := range segments {
			if i != j && max(i, j) >= settled && a.MinStart <= b.MaxStart && b.MinStart <= a.MaxStart {
				rivals[i], rivals[j] = true, true
			}
		}
	}
	var involved []int
	for i, rival := range rivals {
		if rival {
			involved = append(involved, i)
		}
	}
	return involved
}

// contender is a row that starts at the same time as a rewrite in another segment.
type contender struct {
	segment, row int
	version      int64
	tombstone    bool
}

type identity struct {
	ref   span.Ref
	start int64
}

func resolveRivals(ctx context.Context, segments []*Segment) ([]Loss, error) {
	starts, rows, err := rowsSharingStarts(ctx, segments)
	if err != nil {
		return nil, err
	}
	type details struct {
		refAt      func(int) span.Ref
		versions   []int64
		tombstones Rows
	}
	all := make([]details, len(segments))
	err = parallel.For(ctx, len(segments), parallel.Requests, func(ctx context.Context, i int) (err error) {
		if rows[i].Empty() {
			return nil
		}
		if all[i].refAt, err = segments[i].Refs(ctx, rows[i]); err != nil {
			return err
		}
		if all[i].versions, err = segments[i].Versions(ctx); err != nil {
			return err
		}
		all[i].tombstones, err = segments[i].TombstoneRows(ctx)
		return err
	})
	if err != nil {
		return nil, err
	}
	contenders := map[identity][]contender{}
	for i, d := range all {
		for row := range rows[i].Each() {
			id := identity{d.refAt(row), starts[i].Values[row]}
			contenders[id] = append(contenders[id], contender{i, row, d.versions[row], d.tombstones.Has(row)})
		}
	}
	losses := make([]Loss, len(segments))
	for _, group := range contenders {
		// Of equal versions the first wins, so a settled row outlasts its copy.
		slices.SortStableFunc(group, func(a, b contender) int { return cmp.Compare(b.version, a.version) })
		erased := group[0].tombstone
		for _, loser := range group[1:] {
			loss := &losses[loser.segment]
			if loss.Dead == nil {
				loss.Dead = NewRows(segments[loser.segment].Rows)
			}
			loss.Dead.Add(loser.row)
			loss.Erased = loss.Erased || erased && !loser.tombstone
			erased = erased || loser.tombstone
		}
	}
	return losses, nil
}

// rowsSharingStarts gives the start column of each segment, and its rows whose start time is that
// of a rewrite and occurs in more than one segment.
func rowsSharingStarts(ctx context.Context, segments []*Segment) ([]*Numbers, []Rows, error) {
	starts, rewrites := make([]*Numbers, len(segments)), make([]Rows, len(segments))
	err := parallel.For(ctx, len(segments), parallel.Requests, func(ctx context.Context, i int) (err error) {
		if starts[i], err = segments[i].Numbers(ctx, filter.Start); err == nil && segments[i].Rewrites > 0 {
			rewrites[i], err = segments[i].flagged(ctx, columns.rewrite)
		}
		return err
	})
	if err != nil {
		return nil, nil, err
	}
	const several = -1
	holder := map[int64]int{}
	for i := range segments {
		for row := range rewrites[i].Each() {
			holder[starts[i].Values[row]] = i
		}
	}
	rows := make([]Rows, len(segments))
	for i, s := range segments {
		rows[i] = AllRows(s.Rows).Where(func(row int) bool {
			first, rewritten := holder[starts[i].Values[row]]
			if rewritten && first != i {
				holder[starts[i].Values[row]] = several
			}
			return rewritten
		})
	}
	for i := range segments {
		rows[i] = rows[i].Where(func(row int) bool { return holder[starts[i].Values[row]] == several })
	}
	return starts, rows, nil
}
