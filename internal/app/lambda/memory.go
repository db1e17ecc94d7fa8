package lambda

import (
	"cmp"
	"os"
	"runtime/debug"
	"strconv"

	"spanwell/internal/app"
)

const (
	// smallMemory is the most that some new accounts allow a function.
	smallMemory = 512 << 20
	// A response is held several times over: as spans, as JSON, and compressed.
	maxBodyBytes      = 128 << 20
	smallMaxBodyBytes = 32 << 20
)

// fitMemory sizes the cache, the garbage collector's limit and the largest response by the function's memory.
func (f *Function) fitMemory() {
	f.maxBodyBytes = maxBodyBytes
	megabytes, err := strconv.ParseInt(os.Getenv("AWS_LAMBDA_FUNCTION_MEMORY_SIZE"), 10, 64)
	if err != nil {
		return
	}
	memory := megabytes << 20
	cache, heap := memory/4, memory*85/100
	if memory <= smallMemory {
		f.maxBodyBytes = smallMaxBodyBytes
		cache, heap = memory/8, memory*70/100
	}
	f.config.CacheSize = cmp.Or(f.config.CacheSize, app.ByteSize(cache))
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(heap)
	}
}
