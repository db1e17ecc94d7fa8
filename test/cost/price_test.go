package cost_test

import (
	"fmt"
	"runtime"
	"testing"
	"testing/synctest"
	"time"

	"spanwell/internal/codec/otlp"
	"spanwell/internal/span"
	"spanwell/internal/span/wire"
	"spanwell/internal/store"
	"spanwell/internal/store/memory"
	"spanwell/internal/testkit/apptest"
	"spanwell/internal/testkit/metered"
	"spanwell/test/bench/workload"
)

// The prices of docs/performance.md, in dollars, and the functions' memory in the template.
const (
	writeUnit = 0.625e-6
	readUnit  = 0.125e-6
	putOrList = 5e-6
	get       = 0.4e-6
	request   = 1.2e-6
	gbSecond  = 0.0000133

	ingestGB = 1769.0 / 1024
	largeGB  = 3008.0 / 1024
)

// bill is what some work costs, in dollars.
type bill struct{ table, s3, lambda float64 }

func (b bill) total() float64 { return b.table + b.s3 + b.lambda }

func (b bill) plus(other bill) bill {
	return bill{b.table + other.table, b.s3 + other.s3, b.lambda + other.lambda}
}

func (b bill) times(factor float64) bill {
	return bill{b.table * factor, b.s3 * factor, b.lambda * factor}
}

func (b bill) String() string {
	return fmt.Sprintf("$%.3f (table $%.3f, S3 $%.3f, Lambda and gateway $%.3f)", b.total(), b.table, b.s3, b.lambda)
}

// cloud is an app on a metered store with AWS's latencies, on a simulated clock that only waiting moves.
type cloud struct {
	*apptest.App
	t     *testing.T
	meter *metered.Meter
	// unmetered is the same store, where no call takes time.
	unmetered store.Store
}

// inCloud runs a test on the simulated clock. Pools are emptied around it, since a codec's channels
// may not pass between that clock and the real one.
func inCloud(t *testing.T, test func(cloud)) {
	_, _ = wire.Decompress(nil, wire.Compress(nil, []byte("the shared decoder is made on first use")))
	emptyPools := func() {
		runtime.GC()
		runtime.GC()
	}
	emptyPools()
	defer emptyPools()
	synctest.Test(t, func(t *testing.T) {
		time.Sleep(time.Until(time.Date(2026, 3, 15, 12, 0, 0, 0, time.UTC)))
		st := memory.New()
		meter := metered.New(st)
		meter.SetLatency(awsLatency)
		test(cloud{apptest.NewOn(t, meter.Store), t, meter, st})
	})
}

// charge prices some requests to a function: their store calls, the time that they wait for those, and CPU time.
func (c cloud) charge(requests int, gb float64, cpu time.Duration, work func()) (bill, metered.Counts) {
	c.meter.Take()
	began := time.Now()
	work()
	n := c.meter.Take()
	return bill{
		table:  float64(n.WriteUnits)*writeUnit + n.ReadUnits*readUnit,
		s3:     float64(n.BlobPuts+n.BlobLists)*putOrList + float64(n.BlobGets)*get,
		lambda: float64(requests)*request + (time.Since(began)+cpu).Seconds()*gb*gbSecond,
	}, n
}

func (c cloud) post(project string, spans []*span.Span) {
	c.Post("/otel/"+project+"/v1/traces", otlp.EncodeProto(spans), "Content-Type", "application/x-protobuf").OK()
}

// today gives a workload whose first spans start a few hours ago, a millisecond apart.
func today(spanBytes int) workload.Workload {
	const traces = int(workload.Period / (5 * time.Millisecond))
	return workload.Workload{Seed: 1, Traces: traces, End: time.Now().Add(workload.Period - 6*time.Hour), SpanBytes: spanBytes}
}
