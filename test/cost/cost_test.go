// Package cost_test counts what work takes on DynamoDB and S3, at the two store interfaces.
// With -v it prints the counts that docs/performance.md prices.
package cost_test

import (
	"flag"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"spanwell/internal/codec/otlp"
	"spanwell/internal/store"
	"spanwell/internal/store/memory"
	"spanwell/internal/testkit/apptest"
	"spanwell/internal/testkit/metered"
	"spanwell/test/bench/workload"
)

var (
	spans    = flag.Int("spans", 20_000, "merged spans to query")
	unmerged = flag.Int("unmerged", 20, "batches to add after the merge")
)

const tracesPerBatch = 100

var awsLatency = metered.Latency{Table: 5 * time.Millisecond, Blobs: 20 * time.Millisecond}

// A segment of this many spans is large enough for its directory not to weigh on the share read.
const spansADay = 20_000

func newWorkload(spanBytes int) workload.Workload {
	traces := max(*spans, 14*spansADay) / workload.SpansPerTrace
	return workload.Workload{Seed: 1, Traces: traces, End: time.Date(2026, 3, 15, 0, 0, 0, 0, time.UTC), SpanBytes: spanBytes}
}

func send(a *apptest.App, w workload.Workload, batch int) (bytes int) {
	body := otlp.EncodeProto(w.Spans(batch*tracesPerBatch, (batch+1)*tracesPerBatch))
	a.Post("/v1/traces", body, "Content-Type", "application/x-protobuf").OK()
	return len(body)
}

func TestWriteCost(t *testing.T) {
	for _, spanBytes := range []int{1300, 15_000} {
		meter := metered.New(memory.New())
		a, w := apptest.NewOn(t, meter.Store), newWorkload(spanBytes)
		send(a, w, 0) // this one also stamps the table
		meter.Take()
		sent := send(a, w, 1)
		counts := meter.Take()
		t.Logf("a batch of 500 spans of %d bytes: %+v", sent/500, counts)
		require.Zero(t, counts.Scans)
		if spanBytes == 1300 {
			require.InDelta(t, 1300, sent/500, 65)
			require.LessOrEqual(t, counts.WriteUnits, 6*500)
			require.Equal(t, 1, counts.BlobPuts)
		}

		send(a, w, 1)
		counts = meter.Take()
		require.Zero(t, counts.WriteUnits+counts.BlobPuts, "a repeated batch writes nothing")
	}
}

// reader asks a new app each time, so that every cache is empty.
type reader struct {
	t     *testing.T
	meter *metered.Meter
}

func (r reader) cold(path string) (response *apptest.Response, counts metered.Counts, spanItems int) {
	a := apptest.NewOn(r.t, r.meter.Store)
	r.meter.OnRead = func(key store.Key) {
		if strings.HasPrefix(key.Partition, "s#") {
			spanItems++
		}
	}
	r.meter.SetLatency(awsLatency)
	defer r.meter.SetLatency(metered.Latency{})
	r.meter.Take()
	began := time.Now()
	response = a.Get(path).OK()
	took := time.Since(began)
	counts = r.meter.Take()
	require.Zero(r.t, counts.Scans, path)
	a.Get(path).OK()
	r.t.Logf("%s\n\tcold, %v: %+v\n\twarm: %+v", path, took.Round(time.Millisecond), counts, r.meter.Take())
	return response, counts, spanItems / 2
}

func sizeOf(t *testing.T, blobs store.Blobs, prefix string) (bytes int) {
	names, err := blobs.List(t.Context(), prefix)
	require.NoError(t, err)
	for _, name := range names {
		data, err := blobs.Get(t.Context(), name)
		require.NoError(t, err)
		bytes += len(data)
	}
	return bytes
}

func TestReadCost(t *testing.T) {
	meter := metered.New(memory.New())
	a, w := apptest.NewOn(t, meter.Store), newWorkload(1300)
	batches := *spans / 500
	for batch := range batches {
		send(a, w, batch)
	}
	t.Logf("writing %d spans: %+v", *spans, meter.Take())
	a.Job.Grace = 0
	a.RunJob()
	t.Logf("the rollup job: %+v", meter.Take())
	segmentBytes := sizeOf(t, meter.Blobs, "segments/")
	t.Logf("segments: %d bytes", segmentBytes)

	r := reader{t, meter}
	const sideSeat = "/api/v1/project/default/otel/spans?limit=50"
	filtered := []string{
		sideSeat + "&gen_ai_request_model=gpt-4o&status_code=ERROR",
		sideSeat + "&gen_ai_request_model=gpt-4o&order_by=duration_ms:desc",
		sideSeat + "&user_id=" + fmt.Sprint("user-", w.Facts(0)[0].User),
		"/api/native/v1/spans?limit=50&q=metadata.tenant%3D%22tenant-3%22",
	}
	for _, path := range filtered {
		response, counts, spanItems := r.cold(path)
		require.Len(t, append(response.At("data").Array(), response.At("spans").Array()...), spanItems, path)
		require.Positive(t, spanItems, path)
		require.LessOrEqual(t, counts.RoundTrips, 8, path)
		require.Less(t, counts.BlobBytesRead, segmentBytes/20, path)
	}

	response, counts, spanItems := r.cold(sideSeat)
	require.EqualValues(t, *spans, response.At("meta.total_items").Int())
	require.Equal(t, 50, spanItems)
	require.LessOrEqual(t, counts.RoundTrips, 8)

	_, counts, spanItems = r.cold("/spans?threadIds=session-3&limit=5")
	require.Zero(t, counts.BlobGets, "a thread is read from its index")
	require.LessOrEqual(t, spanItems, 2*5)

	_, counts, spanItems = r.cold("/api/v1/spans/aggregate?projectId=default&groupBy=model")
	require.Zero(t, spanItems)
	require.Less(t, counts.BlobBytesRead, segmentBytes/50, "an aggregate reads rollups alone")

	_, counts, _ = r.cold("/api/v1/spans/search?projectId=default&q=" + workload.RareWord(7))
	require.Less(t, counts.BlobBytesRead, segmentBytes/20, "a search reads the word index, not the text")

	for batch := range *unmerged {
		send(a, w, batches+batch)
	}
	t.Logf("with %d unmerged segments", *unmerged)
	_, _, spanItems = r.cold(filtered[0])
	require.LessOrEqual(t, spanItems, 50)
}
