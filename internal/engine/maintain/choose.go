package maintain

import (
	"cmp"
	"slices"

	"spanwell/internal/engine/internal/catalog"
	"spanwell/internal/engine/internal/segment"
)

const (
	// A segment this full is rewritten only for its dead rows.
	fullEnough = 0.5
	// A segment this small joins any merge: a file of its own costs more than rewriting it.
	tiny = 0.01
	// maxFiles bounds the files that one merge fetches, and maxSources also the batches that have none.
	maxFiles   = 1000
	maxSources = 10_000
)

// source is a segment to merge.
type source struct {
	segment.Info
	merged *catalog.Merged // nil for a fresh one
}

// weight is the share of a new segment that the source would fill.
func (s source) weight() float64 {
	if s.merged == nil {
		return s.Fullness()
	}
	return s.Fullness() * float64(s.Rows-s.merged.Dead) / float64(s.Rows)
}

// mustMerge holds for a fresh segment, and for a merged one with deleted text or over a quarter of dead rows.
func (s source) mustMerge() bool {
	return s.isNew() || s.merged.Erased || 4*s.merged.Dead > s.Rows
}

// choose picks the sources of a day's next merge, in order of time, or none when it needs no merge.
// Together they fill at most a share of a segment.
//
// A small merged segment joins only once as much has gathered beside it, so a row is rewritten once
// for each doubling, and a day has few segments. A quiet day's small segments are all joined.
func choose(merged []catalog.Merged, fresh []segment.Info, quiet bool, isOverdue func(catalog.Merged) bool, share float64) []source {
	var due, small []source
	for i := range merged {
		s := source{merged[i].Info, &merged[i]}
		if s.mustMerge() || isOverdue(merged[i]) {
			due = append(due, s)
		} else if s.weight() < fullEnough*share {
			small = append(small, s)
		}
	}
	for _, info := range fresh {
		due = append(due, source{Info: info})
	}
	byTime := func(a, b source) int { return cmp.Or(cmp.Compare(a.MinStart, b.MinStart), cmp.Compare(a.ID, b.ID)) }
	slices.SortFunc(due, byTime)
	slices.SortFunc(small, func(a, b source) int { return cmp.Compare(a.weight(), b.weight()) })

	var chosen []source
	var weight float64
	files := 0
	add := func(s source) bool {
		if len(chosen) > 0 && (weight+s.weight() > share || len(chosen) == maxSources || files == maxFiles) {
			return false
		}
		if catalog.HasFile(s.Info) {
			files++
		}
		chosen = append(chosen, s)
		weight += s.weight()
		return true
	}
	for _, s := range due {
		if !add(s) {
			break
		}
	}
	for _, s := range small {
		worthIt := quiet || len(due) > 0 && s.weight() <= max(1.5*weight, tiny)
		if !worthIt || !add(s) {
			break
		}
	}
	if len(due) == 0 && len(chosen) < 2 {
		return nil
	}
	slices.SortFunc(chosen, byTime)
	return chosen
}
