package traces

import (
	"context"
	"slices"

	"spanwell/internal/engine/internal/catalog"
	"spanwell/internal/engine/internal/parallel"
)

// hashSet is distinct values of segment.TraceHash, in ascending order. Two traces with one hash are
// simply both worked out again.
type hashSet []uint32

func newHashSet(hashes []uint32) hashSet {
	slices.Sort(hashes)
	return slices.Compact(hashes)
}

func (s hashSet) has(hash uint32) bool {
	_, found := slices.BinarySearch(s, hash)
	return found
}

// appendShared appends the hashes that two sets share.
func appendShared(shared []uint32, a, b hashSet) []uint32 {
	if len(a) > len(b) {
		a, b = b, a
	}
	searching := 16*len(a) < len(b)
	for _, hash := range a {
		skipped := 0
		if searching {
			skipped, _ = slices.BinarySearch(b, hash)
		}
		for skipped < len(b) && b[skipped] < hash {
			skipped++
		}
		b = b[skipped:]
		if len(b) > 0 && b[0] == hash {
			shared = append(shared, hash)
		}
	}
	return shared
}

// repeatedIn gives the hashes that a sorted list holds more than once.
func repeatedIn(sorted []uint32) (repeated []uint32) {
	for i := 1; i < len(sorted); i++ {
		if sorted[i] == sorted[i-1] {
			repeated = append(repeated, sorted[i])
		}
	}
	return repeated
}

func readHashes(ctx context.Context, parts []catalog.Part) ([]hashSet, error) {
	return parallel.Map(ctx, parts, parallel.Requests, func(ctx context.Context, part catalog.Part) (hashSet, error) {
		return part.TraceHashes(ctx)
	})
}

// staleTraces gives the traces whose stored facts may be wrong because of the new parts: each that
// one of those shares with any other part. A trace that lies wholly in one new part was worked out by
// its writer, except in format 1.
func staleTraces(parts []catalog.Part, hashes []hashSet, isNew func(catalog.Part) bool) []uint32 {
	var inNew, stale []uint32
	for i, part := range parts {
		if !isNew(part) {
			continue
		}
		inNew = append(inNew, hashes[i]...)
		if part.Format == 1 {
			stale = append(stale, hashes[i]...)
		}
	}
	slices.Sort(inNew)
	stale = append(stale, repeatedIn(inNew)...)
	inNew = slices.Compact(inNew)
	for i, part := range parts {
		if !isNew(part) {
			stale = appendShared(stale, inNew, hashes[i])
		}
	}
	return stale
}
