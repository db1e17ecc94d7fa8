package main

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
)

// median is in milliseconds, and leaves out the first request.
func median(times []time.Duration) float64 {
	warm := slices.Sorted(slices.Values(times[1:]))
	return warm[len(warm)/2].Seconds() * 1000
}

// first is the time of the first request, in milliseconds.
func first(times []time.Duration) float64 { return times[0].Seconds() * 1000 }

func row(cells ...string) { fmt.Printf("| %s |\n", strings.Join(cells, " | ")) }

func header(cells ...string) {
	fmt.Println()
	row(cells...)
	row(slices.Repeat([]string{"---"}, len(cells))...)
}

// report prints Markdown tables of the load, and of the times of some kinds of question, with the geometric
// mean of those that all were asked. Each ratio is of that column's figure to the first Spanwell's.
func report(subjects []*subject, kindNames, shared []string) {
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
	spans := func(s *subject) float64 { return float64(s.Spans) }
	header(names...)
	compare("spans", "%.0f", spans)
	compare("bytes a span, as sent", "%.0f", func(s *subject) float64 { return float64(s.SentBytes) / spans(s) })
	compare("spans/s acknowledged", "%.0f", func(s *subject) float64 { return spans(s) / s.Ingest.Seconds() })
	compare("spans/s until all are listed", "%.0f", func(s *subject) float64 { return spans(s) / s.Visible.Seconds() })
	compare("compact after the load, s", "%.1f", func(s *subject) float64 { return s.Merge.Seconds() })
	compare("load and merge, s", "%.1f", func(s *subject) float64 { return (s.Visible + s.Merge).Seconds() })
	compare("peak memory, MiB", "%.0f", func(s *subject) float64 { return float64(s.PeakMemory) / (1 << 20) })
	compare("disk, MiB", "%.1f", func(s *subject) float64 { return float64(s.Disk) / (1 << 20) })

	for _, table := range []struct {
		title  string
		figure func([]time.Duration) float64
	}{{"median, ms", median}, {"first request, ms", first}} {
		names[0] = table.title
		header(names...)
		for _, name := range kindNames {
			compare(name, "%.2f", func(s *subject) float64 {
				if s.times[name] == nil {
					return 0
				}
				return table.figure(s.times[name])
			})
		}
		compare(fmt.Sprintf("geometric mean of the first %d", len(shared)), "%.2f", func(s *subject) float64 {
			var logSum float64
			for _, name := range shared {
				logSum += math.Log(table.figure(s.times[name]))
			}
			return math.Exp(logSum / float64(len(shared)))
		})
	}
}

func reportUnderIngest(quiet, busy map[string][]time.Duration, batches int, lasted time.Duration) {
	header("median, ms", "quiet", fmt.Sprintf("at %.0f spans/s, up to %d unmerged batches", float64(500*batches)/lasted.Seconds(), batches))
	for _, k := range kinds {
		before, during := median(quiet[k.name]), median(busy[k.name])
		row(k.name, fmt.Sprintf("%.2f", before), fmt.Sprintf("%.2f (%.2f×)", during, during/before))
	}
}
