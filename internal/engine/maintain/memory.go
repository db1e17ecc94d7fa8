package maintain

import (
	"context"
	"runtime"
	"runtime/debug"
	"time"

	"golang.org/x/sync/semaphore"

	"spanwell/internal/engine/internal/catalog"
)

const (
	// fullMergeBytes is the memory in which the job makes segments of the full size.
	fullMergeBytes = 768 << 20
	// The semaphore of merges counts in these parts of a full segment.
	mergeUnits = 1000
)

// memory shares out the job's memory among the projects that it works on at once.
type memory struct {
	// segmentShare is the share of a full segment that one merge may make.
	segmentShare float64
	// partBytes bounds the catalog entries that are held at once.
	partBytes int
	// merges bounds the sources of the merges under way, and backlogs lets one project at a time hold many entries.
	merges, backlogs *semaphore.Weighted
	capacity         int64
}

// newMemory goes by Go's memory limit, unless bytes gives another.
func newMemory(bytes int64) *memory {
	if bytes <= 0 {
		bytes = debug.SetMemoryLimit(-1)
	}
	merges := min(float64(bytes)/fullMergeBytes, float64(runtime.GOMAXPROCS(0)))
	capacity := max(int64(merges*mergeUnits), 1)
	return &memory{
		segmentShare: min(merges, 1), partBytes: int(min(bytes/16, 48<<20)),
		merges: semaphore.NewWeighted(capacity), backlogs: semaphore.NewWeighted(1), capacity: capacity,
	}
}

// waitForMemory reserves what a merge needs whose sources have this share of a full segment.
func (r *run) waitForMemory(ctx context.Context, weight float64) (release func(), err error) {
	const overhead = 20 // a writer's buffers
	return r.acquire(ctx, r.memory.merges, min(int64(weight*mergeUnits)+overhead, r.memory.capacity))
}

// acquire waits for a semaphore. The wait is not counted as part of a step.
func (r *run) acquire(ctx context.Context, limit *semaphore.Weighted, units int64) (release func(), err error) {
	began := time.Now()
	if err := limit.Acquire(ctx, units); err != nil {
		return nil, err
	}
	r.stepStart = r.stepStart.Add(time.Since(began))
	return func() { limit.Release(units) }, nil
}

// readPart reads the next part of a project's catalog. Call release when done with it.
func (r *run) readPart(ctx context.Context, projectID, from string) (part *catalog.Snapshot, next string, release func(), err error) {
	release, err = func() {}, r.checkpoint(ctx)
	if err != nil {
		return nil, "", nil, err
	}
	// Most projects have less than one page of entries, and need not wait for the others.
	if from == "" {
		if part, next, err = r.catalog.ReadPart(ctx, projectID, from, 0); err != nil || next == "" {
			return part, next, release, err
		}
	}
	if release, err = r.acquire(ctx, r.memory.backlogs, 1); err != nil {
		return nil, "", nil, err
	}
	if part, next, err = r.catalog.ReadPart(ctx, projectID, from, r.memory.partBytes); err != nil {
		release()
	}
	return part, next, release, err
}
