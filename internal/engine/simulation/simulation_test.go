//go:build e2e

// Package simulation runs the engine's writers, readers and jobs at once, on a fake clock, over a store
// that fails in every way its contract allows, and holds each answer against a model.
//
// A seed fixes the requests, the faults and the order of store calls. The engine's order of iteration
// over maps and the SDK's pauses are not seeded, so a replay may need a few tries (-count).
package simulation

import (
	"flag"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"strings"
	"testing"
	"testing/cryptotest"
	"testing/synctest"

	"github.com/stretchr/testify/require"

	"spanwell/internal/engine/internal/catalog"
	"spanwell/internal/span/wire"
)

var (
	firstSeed = flag.Uint64("first-seed", 1, "the first seed to run")
	seeds     = flag.Uint64("seeds", 200, "the number of seeds to run")
	showCalls = flag.Bool("calls", false, "print every request and store call of a run that fails")
)

func TestMain(m *testing.M) {
	os.Setenv("AWS_EC2_METADATA_DISABLED", "true")
	debug.SetGCPercent(800)
	catalog.MinWarmBatches = 1
	// The codecs are made once, and their channels must belong to no bubble.
	if _, err := wire.Decompress(nil, wire.Compress(nil, []byte("warm"))); err != nil {
		panic(err)
	}
	m.Run()
}

// inBubble runs a test on the fake clock. It first empties the pools, which hold channels of earlier bubbles.
func inBubble(t *testing.T, test func(*testing.T)) {
	runtime.GC()
	runtime.GC()
	synctest.Test(t, test)
}

func simulate(t *testing.T, name string, conditions weather, play func(*world)) *world {
	cryptotest.SetGlobalRandom(t, conditions.seed)
	w := newWorld(conditions)
	play(w)
	w.conclude()
	if len(w.failures) > 0 {
		if *showCalls {
			t.Log(strings.Join(w.log, "\n"))
		}
		t.Errorf("%s, with %+v:\n%s", name, conditions, strings.Join(w.failures, "\n"))
	}
	return w
}

func TestSeeds(t *testing.T) {
	inBubble(t, func(t *testing.T) {
		counts := map[string]int{}
		for seed := *firstSeed; seed < *firstSeed+*seeds; seed++ {
			w := simulate(t, fmt.Sprintf("replay with -run TestSeeds -first-seed %d -seeds 1 -calls", seed), weatherOf(seed), (*world).play)
			for event, count := range w.counts {
				counts[event] += count
			}
			counts["store calls"] += w.calls
		}
		delete(counts, string(none))
		t.Log(counts)
		if *seeds < 200 {
			return
		}
		for _, f := range []fault{throttled, timedOut, unprocessed, misreported, emptyPage, crashBefore, crashAfter, "index lag"} {
			require.Positive(t, counts[string(f)], "no run met this fault: %s", f)
		}
		for _, request := range strings.Fields("put patch score attach download delete retention rollup rebuild backup list count search get trace") {
			require.Positive(t, counts[request], "no such request succeeded: %s", request)
		}
	})
}
