//go:build e2e

package simulation

import (
	"fmt"
	"math"
	"slices"
	"sync"
	"time"

	"spanwell/internal/project"
)

const never = time.Duration(math.MaxInt64)

// interval is the time from a request to its answer. To is never while there is none.
type interval struct{ from, to time.Duration }

// event is a request that sets one value. One that is not acknowledged may or may not have done so.
type event struct {
	interval
	acknowledged bool
	value        int
	// answered is when a deletion's request ended. The job may carry it out later, but only for spans older than that.
	answered time.Duration
}

// absent is the value of a span or score that does not exist.
const absent = 0

// history is the events of one value, which starts as absent.
type history []*event

// possible gives the values that a read may see: those that no acknowledged event had surely replaced.
func (h history) possible(read interval) []int {
	var values []int
	for _, e := range append(history{{interval: interval{-1, -1}, value: absent}}, h...) {
		replaced := slices.ContainsFunc(h, func(later *event) bool { return later.acknowledged && later.from > e.to && later.to < read.from })
		if e.from <= read.to && !replaced {
			values = append(values, e.value)
		}
	}
	return values
}

// story is all that was asked of one span.
type story struct {
	// revisions holds its puts and deletions.
	revisions history
	// patches holds, by name, the patches, each with the revision that it met.
	patches map[string]*event
	scores  map[string]history
	// file holds the changes of its attachment.
	file history
}

// model knows, from the requests and their answers alone, what each read may return.
type model struct {
	mu        sync.Mutex
	stories   [spanCount]story
	revisions []revision // by number, less one
	retention history
}

func (m *model) expired(number int) bool { return number != absent && m.revisions[number-1].expired() }

// possible gives the revisions of a span that a read may see, after retention.
func (m *model) possible(id spanID, read interval) []int {
	values := m.stories[id].revisions.possible(read)
	retention := m.retention.possible(interval{read.from - project.CacheTime - requestTime, read.to})
	if slices.Max(retention) > 0 && slices.ContainsFunc(values, m.expired) {
		if values = append(values, absent); slices.Min(retention) > 0 {
			values = slices.DeleteFunc(values, m.expired)
		}
	}
	return values
}

// undisturbed tells whether nothing may have removed the span, and its scores with it.
func (m *model) undisturbed(id spanID) bool {
	return !slices.ContainsFunc(m.stories[id].revisions, func(e *event) bool {
		return e.value == absent || len(m.retention) > 0 && m.expired(e.value)
	})
}

func (m *model) checkRevision(id spanID, seen int, read interval) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	// A list shows a span as it is when its page is loaded, even if a write has just moved it past retention.
	moving := slices.ContainsFunc(m.stories[id].revisions, func(put *event) bool {
		return put.value == seen && m.expired(seen) && put.from <= read.to && (!put.acknowledged || put.to >= read.from)
	})
	if possible := m.possible(id, read); !slices.Contains(possible, seen) && !moving {
		return fmt.Errorf("%s has revision %d, but can have only %v (0 is absent)", id, seen, possible)
	}
	return nil
}

func (m *model) checkTotal(total int, read interval) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	least, most := 0, 0
	for id := range spanID(spanCount) {
		possible := m.possible(id, read)
		least, most = least+min(slices.Min(possible), 1), most+min(slices.Max(possible), 1)
	}
	if total < least || total > most {
		return fmt.Errorf("the total is %d, but must be from %d to %d", total, least, most)
	}
	return nil
}

// checkPatches demands each acknowledged patch of the revision seen, unless that may have been sent again.
func (m *model) checkPatches(id spanID, seen int, has func(name string) bool, read interval) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	for name, patch := range m.stories[id].patches {
		resent := slices.ContainsFunc(m.stories[id].revisions, func(put *event) bool { return put.value == seen && put.to > patch.from })
		if patch.acknowledged && patch.to < read.from && patch.value == seen && !resent && !has(name) {
			return fmt.Errorf("%s has lost %s", id, name)
		}
	}
	return nil
}

// checkScores holds a span's scores against those sent. Until the job has run, one that came before
// its span is due only after an acknowledged put, and a trace's score not at all.
func (m *model) checkScores(id spanID, seen map[string]int, read interval, settled bool) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	story := m.stories[id]
	stored := slices.ContainsFunc(story.revisions, func(put *event) bool { return put.acknowledged && put.to < read.from })
	for name, scores := range story.scores {
		due := read
		if !m.undisturbed(id) || !settled && (!stored || name == traceScore) {
			due.from = 0
		}
		if possible := scores.possible(due); !slices.Contains(possible, seen[name]) {
			return fmt.Errorf("the score %s of %s is %d, but can be only %v (0 is absent)", name, id, seen[name], possible)
		}
	}
	return nil
}

// concludeDeletion records what a finished deletion has surely removed: the spans of a trace whose
// marker existed, if no write of either was under way or cut off. For the others it stays open.
func (m *model) concludeDeletion(events map[spanID]*event, marker func(spanID) spanID, during interval) {
	m.mu.Lock()
	defer m.mu.Unlock()
	earlier := func(e *event) bool { return e.answered > 0 && e.answered < during.from }
	quiet := func(id spanID) bool {
		return !slices.ContainsFunc(m.stories[id].revisions, func(e *event) bool {
			return e != events[id] && !earlier(e) && (!e.acknowledged || e.to > during.from)
		})
	}
	var sure []*event
	for id, e := range events {
		before := m.possible(marker(id), interval{during.from, during.from - 1})
		if quiet(id) && quiet(marker(id)) && (marker(id) == id || !slices.Contains(before, absent) && !slices.ContainsFunc(before, m.expired)) {
			sure = append(sure, e)
			sure = append(sure, slices.DeleteFunc(slices.Clone(m.stories[id].revisions), func(e *event) bool { return !earlier(e) || e.acknowledged })...)
		}
	}
	for _, e := range sure {
		e.to, e.acknowledged = during.to, true
	}
}
