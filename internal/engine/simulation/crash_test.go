//go:build e2e

package simulation

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"spanwell/internal/engine/maintain"
)

// script takes one process through each kind of write, and the job through each kind of work.
func script(w *world) {
	w.model.revisions = []revision{
		{1, 0, time.Hour, 10, false}, {2, 4, 6 * day, 5, true}, {3, 8, time.Hour, 0, true},
		{4, 1, time.Minute, 7, false}, {5, 8, day, 3, true}, {6, 0, day, 10, false},
	}
	a := w.newActor("only", 4)
	a.scoreSpan(1, "quality", false)
	a.sendNumbers(1, 2, 3)
	a.attachTo(8, 7)
	a.scoreSpan(4, "quality", false)
	a.scoreSpan(8, "quality", false)
	a.rollUp()
	a.sendNumbers(4, 5)
	a.read("count", countBy(nil))
	a.deleteTrace(8)
	a.setRetention()
	time.Sleep(maintain.DefaultGrace)
	a.rollUp()
	a.read("count", countBy(nil))
	a.sendNumbers(6)
	a.patchSpan(0)
	a.reindex()
	a.read("count", countBy(nil))
}

// A crash before a call leaves what a crash after the call before it does, so this covers both.
func TestCrashAtEveryStoreCall(t *testing.T) {
	inBubble(t, func(t *testing.T) {
		conditions := weather{seed: 1, pageItems: 100}
		calls := simulate(t, "no crash", conditions, script).calls
		t.Logf("%d store calls", calls)
		for conditions.crashAt = 1; conditions.crashAt <= calls; conditions.crashAt++ {
			w := simulate(t, "a crash", conditions, script)
			require.Equal(t, 1, w.counts[string(crashAfter)])
		}
	})
}
