package awsstore_test

import (
	"io"
	"net/http"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"spanwell/internal/store"
	"spanwell/internal/store/awscall"
)

func TestASilentConnectionIsRetriedBeforeAnExporterGivesUp(t *testing.T) {
	const exporterTimeout = 10 * time.Second
	var mu sync.Mutex
	attempts := map[string]int{}
	table := open(t, "spans", func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		action := r.Header.Get("X-Amz-Target")
		mu.Lock()
		attempts[action]++
		first := attempts[action] == 1
		mu.Unlock()
		if !first {
			_, _ = io.WriteString(w, "{}")
			return
		}
		// A write is silent before its headers, and a query in the middle of its body.
		if action == "DynamoDB_20120810.Query" {
			_, _ = io.WriteString(w, `{"Items":[`)
			w.(http.Flusher).Flush()
		}
		select {
		case <-r.Context().Done():
		case <-time.After(exporterTimeout):
			t.Errorf("%s still waited when the exporter gave up", action)
		}
	}).Table

	writes, _, _ := someItems(1, store.IfAbsent)
	var calls sync.WaitGroup
	calls.Go(func() {
		_, err := table.Write(t.Context(), writes)
		assert.NoError(t, err)
	})
	_, err := table.Query(t.Context(), store.Range{Partition: "p"})
	calls.Wait()
	require.NoError(t, err)
	require.Equal(t, map[string]int{"DynamoDB_20120810.PutItem": 2, "DynamoDB_20120810.Query": 2}, attempts)
}

func TestAWideQueryCannotUseUpLambdasFileDescriptors(t *testing.T) {
	const reads = 1200
	var connections sync.Map
	var count atomic.Int32
	full := make(chan struct{})
	blobs := open(t, "spans", func(w http.ResponseWriter, r *http.Request) {
		if _, known := connections.LoadOrStore(r.RemoteAddr, true); !known && count.Add(1) == awscall.MaxConnections {
			// Leave the client time to open more connections, if it would.
			time.AfterFunc(300*time.Millisecond, func() { close(full) })
		}
		<-full
		_, _ = io.WriteString(w, "a")
	}).Blobs
	var calls sync.WaitGroup
	for range reads {
		calls.Go(func() {
			_, err := blobs.GetRange(t.Context(), "segment", 0, 1)
			assert.NoError(t, err)
		})
	}
	calls.Wait()
	require.EqualValues(t, awscall.MaxConnections, count.Load())
	require.Less(t, 2*awscall.MaxConnections, 1024/2)
}
