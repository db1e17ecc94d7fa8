package cli

import (
	"os"
	"runtime/debug"

	"spanwell/internal/app"
)

const (
	defaultMemoryLimit = 768 << 20
	// workingMemory is what requests and the scheduled job get beside the cache.
	workingMemory = 512 << 20
)

// limitMemory makes the collector work harder near the limit. With a limit of zero it takes
// GOMEMLIMIT, or else the default.
func (t *target) limitMemory(limit app.ByteSize) {
	switch {
	case limit > 0:
		debug.SetMemoryLimit(int64(limit))
	case os.Getenv("GOMEMLIMIT") == "":
		debug.SetMemoryLimit(max(defaultMemoryLimit, int64(t.config.CacheSize)+workingMemory))
	}
}
