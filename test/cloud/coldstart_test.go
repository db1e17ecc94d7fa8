//go:build e2e

package cloud_test

import (
	"maps"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"spanwell/internal/testkit/storetest"
	"spanwell/test/cloud/stack"
)

// BenchmarkColdStart times a new instance of each function, from the invocation with its sample event
// to the reply. It also gives the size of the arm64 binary that `sam build` has left.
func BenchmarkColdStart(b *testing.B) {
	template, cloud := stack.Load(b), storetest.NewCloud(b)
	binaries := stack.Build(b, "./functions/...", "./test/cloud/testdata/empty")
	events := readEvents(b, createKey(b, cloud))
	events["empty"] = []byte("{}")
	template.Functions["empty"] = template.Functions["console"]
	start := func(b *testing.B, name string) *stack.Lambda {
		return stack.StartLambda(b, filepath.Join(binaries, name), append(template.Functions[name].Env(cloud, cloud.S3URL), cloud.Env()...))
	}
	invoke := func(b *testing.B, lambda *stack.Lambda, name string) time.Duration {
		began := time.Now()
		reply, err := lambda.Invoke(events[name])
		require.NoError(b, err)
		require.Contains(b, []int64{0, 200}, gjson.GetBytes(reply, "statusCode").Int(), "%s", reply)
		return time.Since(began)
	}
	for _, name := range []string{"ingest", "rollup"} {
		invoke(b, start(b, name), name)
	}
	for _, name := range slices.Sorted(maps.Keys(template.Functions)) {
		b.Run(name, func(b *testing.B) {
			var cold, warm []time.Duration
			for b.Loop() {
				lambda := start(b, name)
				cold, warm = append(cold, invoke(b, lambda, name)), append(warm, invoke(b, lambda, name))
				lambda.Stop()
			}
			for unit, times := range map[string][]time.Duration{"cold-ms": cold, "warm-ms": warm} {
				slices.Sort(times)
				b.ReportMetric(times[len(times)/2].Seconds()*1000, unit)
			}
			built := filepath.Join(storetest.Root(b), ".aws-sam", "build", template.Functions[name].LogicalID, "bootstrap")
			if name == "empty" {
				built = filepath.Join(binaries, name)
			}
			info, err := os.Stat(built)
			require.NoError(b, err, "run `make sam-build` first")
			b.ReportMetric(float64(info.Size())/1e6, "MB")
			b.ReportMetric(0, "ns/op")
		})
	}
}
