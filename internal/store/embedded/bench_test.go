//go:build unix

package embedded

import (
	"flag"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"path/filepath"
	"runtime"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"spanwell/internal/store"
)

var benchItems = flag.Int("items", 500_000, "span items that BenchmarkSpans loads")

func scramble(n int) uint64 { return rand.NewPCG(uint64(n), 1).Uint64() }

func traceKey(span int) string {
	return fmt.Sprintf("0193a7c2e5f1#%016x%016x", scramble(span/5), scramble(-span/5-1))
}

func spanKey(span int) store.Key {
	return store.Key{Partition: fmt.Sprintf("span#%016x", scramble(span+1<<40)), Sort: traceKey(span)}
}

func cpuTime(b *testing.B) time.Duration {
	var usage syscall.Rusage
	require.NoError(b, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

func loadBatch(b *testing.B, db *DB, first int, random *rand.ChaCha8) error {
	const size, bodyBytes, headBytes = 500, 800, 150
	keys, writes := make([]store.Key, size), make([]store.Write, size)
	noise := make([]byte, size*(bodyBytes+headBytes))
	_, _ = random.Read(noise)
	for i := range writes {
		span := first + i
		keys[i] = spanKey(span)
		writes[i].Item = store.Item{
			Key: keys[i], Version: 1, Body: noise[:bodyBytes], Head: noise[bodyBytes:][:headBytes],
			IndexKeys: [store.IndexCount]string{keys[i].Sort, traceKey(span/4 + 1<<41), traceKey(span + 1<<42)}, IndexOrder: int64(span) * 1e9,
		}
		noise = noise[bodyBytes+headBytes:]
	}
	if _, err := db.table.Get(b.Context(), keys); err != nil {
		return err
	}
	_, err := db.table.Write(b.Context(), writes)
	return err
}

// BenchmarkSpans loads items shaped like spans from four writers, and reads some.
func BenchmarkSpans(b *testing.B) {
	dir, items := b.TempDir(), *benchItems
	db := mustOpen(b, dir)
	b.Run("load", func(b *testing.B) {
		for b.Loop() {
			before := cpuTime(b)
			var group errgroup.Group
			for writer := range 4 {
				group.Go(func() (err error) {
					random := rand.NewChaCha8([32]byte{byte(writer)})
					for first := writer * 500; first < items && err == nil; first += 4 * 500 {
						err = loadBatch(b, db, first, random)
					}
					return err
				})
			}
			require.NoError(b, group.Wait())
			b.ReportMetric(float64((cpuTime(b)-before).Microseconds())/float64(items), "cpu-µs/item")
		}
		for db.table.db.Metrics().Compact.NumInProgress > 0 {
			time.Sleep(100 * time.Millisecond)
		}
		db.table.db.TestOnlyWaitForCleaning()
		var bytes int64
		require.NoError(b, filepath.WalkDir(dir, func(_ string, entry fs.DirEntry, _ error) error {
			if info, err := entry.Info(); err == nil {
				bytes += info.Size()
			}
			return nil
		}))
		var memory runtime.MemStats
		runtime.ReadMemStats(&memory)
		metrics := db.table.db.Metrics()
		total := metrics.Total()
		b.ReportMetric(float64(items*b.N)/b.Elapsed().Seconds(), "items/s")
		b.ReportMetric(float64(bytes)/float64(items), "disk-B/item")
		b.ReportMetric(float64(memory.Sys>>20), "peak-MiB")
		b.ReportMetric(total.WriteAmp(), "write-amp")
	})
	read := func(name string, call func(i int) int, want int) {
		b.Run(name, func(b *testing.B) {
			before := cpuTime(b)
			for i := 0; b.Loop(); i++ {
				if got := call(i); got != want {
					b.Fatalf("%d items instead of %d", got, want)
				}
			}
			b.ReportMetric(float64((cpuTime(b)-before).Microseconds())/float64(b.N), "cpu-µs/op")
		})
	}
	page := func(span func(int) int) (keys []store.Key) {
		for i := range 100 {
			keys = append(keys, spanKey(span(i)))
		}
		return keys
	}
	found := func(keys []store.Key) (count int) {
		items, _ := db.table.Get(b.Context(), keys)
		for _, item := range items {
			if item != nil {
				count++
			}
		}
		return count
	}
	newest, scattered := page(func(i int) int { return items - 1 - i }), page(func(i int) int { return i * (items / 100) })
	read("newest page", func(int) int { return found(newest) }, 100)
	read("scattered page", func(int) int { return found(scattered) }, 100)
	read("cold page", func(int) int { return found(page(func(int) int { return rand.N(items) })) }, 100)
	read("cold trace", func(int) int {
		spans, _ := db.table.QueryIndex(b.Context(), store.ByTrace, traceKey(rand.N(items)), 0, 1<<62, 0)
		return len(spans)
	}, 5)
}

// BenchmarkQueryAfterChurn reads a catalog from which 10,000 items were removed while spans arrived.
func BenchmarkQueryAfterChurn(b *testing.B) {
	const rounds, backlog, perRound = 1000, 700, 10
	db, random := mustOpen(b, b.TempDir()), rand.NewChaCha8([32]byte{})
	change := func(round int, remove bool) {
		writes := make([]store.Write, perRound)
		for i := range writes {
			key := store.Key{Partition: "c#project", Sort: fmt.Sprintf("b#%016x", scramble(round*perRound+i))}
			writes[i] = store.Write{Item: store.Item{Key: key, Version: 1, Body: make([]byte, 250)}, Delete: remove, IfVersion: store.Always}
		}
		_, err := db.table.Write(b.Context(), writes)
		require.NoError(b, err)
	}
	for round := range rounds + backlog {
		if round < rounds {
			require.NoError(b, loadBatch(b, db, round*500, random))
			change(round, false)
		}
		if round >= backlog {
			change(round-backlog, true)
		}
	}
	require.NoError(b, db.table.db.Flush())
	for db.table.db.Metrics().Compact.NumInProgress > 0 {
		time.Sleep(100 * time.Millisecond)
	}
	for b.Loop() {
		items, err := db.table.Query(b.Context(), store.Range{Partition: "c#project"})
		require.NoError(b, err)
		require.Empty(b, items)
	}
}
