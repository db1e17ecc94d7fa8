//go:build e2e

package simulation

import (
	"fmt"
	"maps"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"spanwell/internal/engine/maintain"
)

// Races that need several whole requests between two store calls are too rare for the seeds. Here each
// request is held before each of its calls in turn, while a series of others runs from start to end.

// heldCalls is how far into a request that goes. The later calls of the job repeat the earlier ones for other days.
const heldCalls = 24

var cast = []revision{
	{1, 0, 2 * day, 10, true}, {2, 1, time.Hour, 7, false}, {3, 4, time.Hour, 0, false}, {4, 1, time.Hour, 8, true},
	{5, 0, time.Hour, 10, true}, {6, 0, day, 10, false}, {7, 0, time.Minute, 4, true}, {8, 2, time.Hour, 1, false},
}

// setStage leaves merged and fresh rows, a waiting score, and garbage that is about to be due.
func setStage(a *actor) {
	a.world.model.revisions = slices.Clone(cast)
	a.sendNumbers(1, 2)
	a.rollUp()
	a.scoreSpan(2, "quality", false)
	a.sendNumbers(3)
	a.sendNumbers(4)
	time.Sleep(maintain.DefaultGrace - 5*time.Second)
}

var (
	overtaken = map[string]func(*actor){
		"count":  func(a *actor) { a.read("count", countBy(nil)) },
		"list":   func(a *actor) { a.read("list", listAll) },
		"put":    func(a *actor) { a.sendNumbers(7) },
		"patch":  func(a *actor) { a.patchSpan(0) },
		"score":  func(a *actor) { a.scoreSpan(2, "quality", true) },
		"delete": func(a *actor) { a.deleteTrace(0) },
		"rollup": rollUp,
		"deleting rollup": func(a *actor) {
			admin := a.world.newActor("admin", 6)
			admin.hurried = true
			admin.deleteTrace(0)
			a.rollUp()
		},
		"reindex": (*actor).reindex,
		"backup":  (*actor).backUp,
	}
	overtaking = map[string]func(*actor){
		"moves": func(a *actor) {
			a.sendNumbers(5, 8)
			a.sendNumbers(6)
			a.patchSpan(0)
		},
		"a move and a merge": func(a *actor) {
			a.sendNumbers(5)
			a.rollUp()
		},
		"a deletion and a new span": func(a *actor) {
			a.deleteTrace(0)
			a.sendNumbers(6)
		},
	}
)

func TestOvertakenAtEveryStoreCall(t *testing.T) {
	inBubble(t, func(t *testing.T) {
		runs := 0
		for _, slow := range slices.Sorted(maps.Keys(overtaken)) {
			for _, quick := range slices.Sorted(maps.Keys(overtaking)) {
				for call, reached := int64(2), true; reached && call <= heldCalls; call++ {
					name := fmt.Sprintf("%s, overtaken by %s before its call %d", slow, quick, call)
					simulate(t, name, weather{seed: uint64(call), pageItems: 1}, func(w *world) {
						reached = overtake(w, overtaken[slow], overtaking[quick], call)
					})
					runs++
				}
			}
		}
		t.Logf("%d runs", runs)
	})
}

// overtake tells whether the slow request made that many calls.
func overtake(w *world, slow, quick func(*actor), call int64) bool {
	held, other := w.newActor("held", 4), w.newActor("other", 5)
	setStage(other)
	var calls atomic.Int64
	held.before = func() {
		if calls.Add(1) == call {
			quick(other)
		}
	}
	slow(held)
	other.read("count", countBy(nil))
	return calls.Load() >= call
}
