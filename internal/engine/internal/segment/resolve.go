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

// Loss tells which rows of one segment are replaced by rows of other segments.
type Loss struct {
	// Dead holds the rows that a higher version, or another copy, replaces. It is nil for none.
	Dead Rows
	// Erased is set where a tombstone replaces a span's row, whose text must then leave the file.
	Erased bool
}

// Resolve finds, in each of one day's segments, the rows that a row of another segment replaces.
// The merged segments come first, and merged gives their number. A merge has compared those with each
// other already. It reads ids only for rows that start at the same time as a rewrite.
func (r *Reader) Resolve(ctx context.Context, segments []*Segment, merged int) ([]Loss, error) {
	involved := overlappingRewrites(segments, merged)
	losses := make([]Loss, len(segments))
	if len(involved) == 0 {
		return losses, nil
	}
	signature := sha256.New()
	compared := make([]*Segment, len(involved))
	for i, index := range involved {
		compared[i] = segments[index]
		signature.Write([]byte(compared[i].ID))
	}
	key := cacheKey{name: string(signature.Sum(nil)), part: resolutionPart, index: int(compared[0].Day)}
	found, err := cached(r.cache, key, func() ([]Loss, int, error) {
		found, err := findReplaced(ctx, compared)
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

// overlappingRewrites lists the segments that overlap another in time, where one of the two has
// rewrites and one is fresh.
func overlappingRewrites(segments []*Segment, merged int) []int {
	overlaps := make([]bool, len(segments))
	for i, a := range segments {
		if a.Rewrites == 0 {
			continue
		}
		for j, b := range segments {
			if i != j && max(i, j) >= merged && a.MinStart <= b.MaxStart && b.MinStart <= a.MaxStart {
				overlaps[i], overlaps[j] = true, true
			}
		}
	}
	var involved []int
	for i, overlapping := range overlaps {
		if overlapping {
			involved = append(involved, i)
		}
	}
	return involved
}

// rowVersion is a row that starts at the same time as a rewrite in another segment.
type rowVersion struct {
	segment, row int
	version      int64
	tombstone    bool
}

type identity struct {
	ref   span.Ref
	start int64
}

func findReplaced(ctx context.Context, segments []*Segment) ([]Loss, error) {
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
	versionsOf := map[identity][]rowVersion{}
	for i, d := range all {
		for row := range rows[i].Each() {
			id := identity{d.refAt(row), starts[i].Values[row]}
			versionsOf[id] = append(versionsOf[id], rowVersion{i, row, d.versions[row], d.tombstones.Has(row)})
		}
	}
	losses := make([]Loss, len(segments))
	for _, group := range versionsOf {
		// Of equal versions the first wins, so a merged row is kept and its fresh copy dropped.
		slices.SortStableFunc(group, func(a, b rowVersion) int { return cmp.Compare(b.version, a.version) })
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
