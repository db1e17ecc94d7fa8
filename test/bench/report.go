package main

import (
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
	"time"

	"spanwell/test/bench/workload"
)

// median is in milliseconds, and leaves out the first request.
func median(times []time.Duration) float64 {
	warm := slices.Sorted(slices.Values(times[1:]))
	return warm[len(warm)/2].Seconds() * 1000
}

func row(cells ...string) { fmt.Printf("| %s |\n", strings.Join(cells, " | ")) }

func header(cells ...string) {
	fmt.Println()
	row(cells...)
	row(slices.Repeat([]string{"---"}, len(cells))...)
}

// report prints Markdown tables. Each ratio is of that column's figure to the first Spanwell's.
func report(subjects []*subject) {
	fmt.Printf("%d cores, %s/%s, %s\n", runtime.NumCPU(), runtime.GOOS, runtime.GOARCH, runtime.Version())
	names := []string{""}
	for _, s := range subjects {
		names = append(names, s.name)
	}
	compare := func(label, format string, figure func(*subject) float64) {
		cells := []string{label}
		for i, s := range subjects {
			switch value := figure(s); {
			case value == 0:
				cells = append(cells, "")
			case i == 0:
				cells = append(cells, fmt.Sprintf(format, value))
			default:
				cells = append(cells, fmt.Sprintf(format+" (%.2f×)", value, value/figure(subjects[0])))
			}
		}
		row(cells...)
	}
	spans := func(s *subject) float64 { return float64(s.data.Traces * workload.SpansPerTrace) }
	header(names...)
	compare("spans", "%.0f", spans)
	compare("bytes a span, as sent", "%.0f", func(s *subject) float64 { return float64(s.sentBytes) / spans(s) })
	compare("spans/s acknowledged", "%.0f", func(s *subject) float64 { return spans(s) / s.ingest.Seconds() })
	compare("spans/s until all are listed", "%.0f", func(s *subject) float64 { return spans(s) / s.visible.Seconds() })
	compare("compact after the load, s", "%.1f", func(s *subject) float64 { return s.merge.Seconds() })
	compare("peak memory, MiB", "%.0f", func(s *subject) float64 { return float64(s.peakMemory) / (1 << 20) })
	compare("disk, MiB", "%.1f", func(s *subject) float64 { return float64(s.disk) / (1 << 20) })

	for _, table := range []struct {
		title  string
		figure func([]time.Duration) float64
	}{{"median, ms", median}, {"first request, ms", func(times []time.Duration) float64 { return times[0].Seconds() * 1000 }}} {
		names[0] = table.title
		header(names...)
		logSums, shared := map[*subject]float64{}, 0.0
		for _, k := range kinds {
			if k.shared {
				shared++
			}
			compare(k.name, "%.2f", func(s *subject) float64 {
				if s.times[k.name] == nil {
					return 0
				}
				return table.figure(s.times[k.name])
			})
			for _, s := range subjects {
				if k.shared {
					logSums[s] += math.Log(table.figure(s.times[k.name]))
				}
			}
		}
		compare("geometric mean of SideSeat's kinds", "%.2f", func(s *subject) float64 { return math.Exp(logSums[s] / shared) })
	}
}

func reportUnderIngest(quiet, busy map[string][]time.Duration, batches int, lasted time.Duration) {
	header("median, ms", "quiet", fmt.Sprintf("at %.0f spans/s, up to %d unmerged batches", float64(500*batches)/lasted.Seconds(), batches))
	for _, k := range kinds {
		before, during := median(quiet[k.name]), median(busy[k.name])
		row(k.name, fmt.Sprintf("%.2f", before), fmt.Sprintf("%.2f (%.2f×)", during, during/before))
	}
}
