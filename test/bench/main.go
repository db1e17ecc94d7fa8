// Command bench measures the built program beside the released SideSeat server, and checks every
// answer. docs/performance.md gives the method.
package main

import (
	"context"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"time"

	"spanwell/test/bench/workload"
)

type options struct {
	binary, dir        string
	spans, spanBytes   int
	large, requests    int
	rate, stepMB       int
	seed               uint64
	withPeer, profiles bool
}

func main() {
	var o options
	flag.StringVar(&o.binary, "binary", "bin/spanwell", "the program to measure")
	flag.StringVar(&o.dir, "dir", "", "where to make the temporary data folders")
	flag.IntVar(&o.spans, "spans", 500_000, "spans to load")
	flag.IntVar(&o.spanBytes, "span-bytes", 1300, "mean size of a span")
	flag.IntVar(&o.large, "large", 0, "also load this many spans into a second Spanwell, and compare the two")
	flag.IntVar(&o.requests, "requests", 11, "timed requests of each kind")
	flag.IntVar(&o.rate, "rate", 5000, "spans a second of the sustained ingest; 0 leaves it out")
	flag.IntVar(&o.stepMB, "step", 130, "megabytes to send before waiting until they are listed")
	flag.Uint64Var(&o.seed, "seed", 1, "seed of the workload")
	flag.BoolVar(&o.withPeer, "peer", true, "measure SideSeat too")
	flag.BoolVar(&o.profiles, "pprof", false, "serve Spanwell's profiles on 127.0.0.1:6060, and on 6061 for the second")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, o)
	if stop(); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func progress(format string, args ...any) {
	fmt.Fprintf(os.Stderr, "%s %s\n", time.Now().Format(time.TimeOnly), fmt.Sprintf(format, args...))
}

func run(ctx context.Context, o options) error {
	dir, err := os.MkdirTemp(o.dir, "spanwell-bench-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	end := time.Now().UTC().Truncate(24 * time.Hour).Add(-time.Hour)
	data := func(spans int) *dataSet {
		return newDataSet(workload.Workload{Seed: o.seed, Traces: spans / workload.SpansPerTrace, End: end, SpanBytes: o.spanBytes}, o.stepMB*1e6)
	}

	ours := newSpanwell(o, "Spanwell", dir, data(o.spans), 6060)
	subjects := []*subject{&ours.subject}
	defer ours.stop()
	if err := ours.prepare(ctx); err != nil {
		return err
	}
	if o.large > 0 {
		large := newSpanwell(o, "Spanwell, large", dir, data(o.large), 6061)
		defer large.stop()
		if err := large.prepare(ctx); err != nil {
			return err
		}
		subjects = append(subjects, &large.subject)
	}
	stopPeer := func() {}
	if o.withPeer {
		var theirs *subject
		if theirs, stopPeer, err = prepareSideSeat(ctx, dir, ours.data); err != nil {
			return err
		}
		defer stopPeer()
		subjects = append(subjects, theirs)
	}

	progress("querying")
	if err := timeQueries(ctx, subjects, o); err != nil {
		return err
	}
	for _, s := range subjects {
		s.notePeakMemory()
	}
	report(subjects)
	if stopPeer(); o.rate == 0 {
		return nil
	}
	return ours.measureUnderIngest(ctx)
}
