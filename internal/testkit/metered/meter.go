// Package metered counts what a store's calls would take on DynamoDB and S3, whatever back end is under it.
package metered

import (
	"context"
	"sync"
	"time"

	"spanwell/internal/store"
)

// Counts is what calls took, without retries.
type Counts struct {
	// TableRequests follows DynamoDB's limits on batches and pages.
	TableRequests int
	// ItemsRead counts the items that Get, Query and Scan returned; IndexEntriesRead those of QueryIndex.
	ItemsRead, IndexEntriesRead, ItemsWritten int
	TableBytesRead, TableBytesWritten         int
	// ReadUnits and WriteUnits are DynamoDB's, indexes included.
	ReadUnits  float64
	WriteUnits int
	Scans      int

	BlobGets, BlobPuts, BlobLists, BlobDeletes int
	BlobBytesRead, BlobBytesWritten            int

	// RoundTrips is the longest chain of requests of which each began after the one before had ended.
	// It needs some Latency, or else parallel calls may not overlap.
	RoundTrips int
}

// Latency is the time added to each request.
type Latency struct{ Table, Blobs time.Duration }

// Meter is a store that counts. Its Table is no store.Scrubber.
type Meter struct {
	store.Store
	// OnRead, if set before use, sees each item that ItemsRead counts. Its calls do not overlap.
	OnRead func(store.Key)
	// OnBlobRead is the same for the blobs that BlobGets counts.
	OnBlobRead func(name string)

	mu      sync.Mutex
	counts  Counts
	latency Latency
}

// New wraps a store.
func New(inner store.Store) *Meter {
	m := &Meter{}
	m.Store = store.Store{Table: &table{inner.Table, m}, Blobs: &blobs{inner.Blobs, m}}
	return m
}

// SetLatency applies to later calls.
func (m *Meter) SetLatency(latency Latency) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.latency = latency
}

// Take returns the counts since the last Take.
func (m *Meter) Take() Counts {
	m.mu.Lock()
	defer m.mu.Unlock()
	counts := m.counts
	m.counts = Counts{}
	return counts
}

// begin notes the start of a call. Its result counts the call, and waits for the round trips that count returns.
func (m *Meter) begin(ctx context.Context, ofBlobs bool) func(count func(*Counts) (trips int)) {
	m.mu.Lock()
	defer m.mu.Unlock()
	before, latency := m.counts.RoundTrips, m.latency.Table
	if ofBlobs {
		latency = m.latency.Blobs
	}
	return func(count func(*Counts) int) {
		m.mu.Lock()
		trips := count(&m.counts)
		m.mu.Unlock()
		if latency > 0 {
			select {
			case <-time.After(time.Duration(trips) * latency):
			case <-ctx.Done():
			}
		}
		m.mu.Lock()
		defer m.mu.Unlock()
		m.counts.RoundTrips = max(m.counts.RoundTrips, before+trips)
	}
}

// started is the number of units of this size that an amount begins.
func started(amount, unit int) int { return (amount + unit - 1) / unit }
