// Command bench measures the built program beside a bare ClickHouse and the released SideSeat server,
// and checks the answers. docs/performance.md gives the method.
package main

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"iter"
	"os"
	"os/signal"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"time"

	"spanwell/internal/span"
	"spanwell/test/bench/workload"
)

type options struct {
	binary, dir, keep, profileDir string
	workload, peers               string
	spans, spanBytes              int
	large, requests               int
	rate, stepMB                  int
	seed                          uint64
	only                          *regexp.Regexp
	servePprof                    bool
}

func (o options) withPeer(name string) bool {
	return slices.Contains(strings.Split(o.peers, ","), name)
}

var defaultSpans = map[string]int{"small": 1_000_000, "agents": 100_000, "long-runs": 4000, "cliffs": fullCliffs}

func main() {
	o := options{only: regexp.MustCompile("")}
	workloads := flag.String("workload", "small,agents,long-runs,cliffs", "the workloads to run, in turn")
	flag.StringVar(&o.peers, "peers", "clickhouse,sideseat", "what to compare with, or none; SideSeat gets small spans only")
	flag.StringVar(&o.binary, "binary", "bin/spanwell", "the program to measure")
	flag.StringVar(&o.dir, "dir", "", "where to make the temporary data folders")
	flag.StringVar(&o.keep, "keep", "", "keep the loaded data in this folder, and use what is there already; leaves out the sustained ingest")
	flag.StringVar(&o.profileDir, "cpuprofile", "", "write CPU profiles of the load, the merge and each native question to this folder")
	flag.IntVar(&o.spans, "spans", 0, "spans to load, in place of each workload's own number")
	flag.IntVar(&o.spanBytes, "span-bytes", 1300, "mean size of a span of the small workload")
	flag.IntVar(&o.large, "large", 0, "also load this many small spans into a second Spanwell, and compare the two")
	flag.IntVar(&o.requests, "requests", 11, "timed requests of each kind")
	flag.IntVar(&o.rate, "rate", 5000, "spans a second of the sustained ingest; 0 leaves it out")
	flag.IntVar(&o.stepMB, "step", 130, "megabytes to send to SideSeat before waiting until they are listed")
	flag.Uint64Var(&o.seed, "seed", 1, "seed of the workload")
	flag.BoolVar(&o.servePprof, "pprof", false, "serve Spanwell's profiles on 127.0.0.1:6060, and on 6061 for the second")
	flag.Func("only", "ask only the native questions and cliffs whose names match this regular expression", func(text string) (err error) {
		o.only, err = regexp.Compile("(?i)" + text)
		return err
	})
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := runAll(ctx, o, strings.Split(*workloads, ","))
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func progress(format string, args ...any) {
	fmt.Fprintf(os.Stderr, "%s %s\n", time.Now().Format(time.TimeOnly), fmt.Sprintf(format, args...))
}

func runAll(ctx context.Context, o options, workloads []string) error {
	for peer := range strings.SplitSeq(o.peers, ",") {
		if !slices.Contains([]string{"clickhouse", "sideseat", "none"}, peer) {
			return fmt.Errorf("-peers takes clickhouse, sideseat or none, not %q", peer)
		}
	}
	if o.profileDir != "" {
		if err := os.MkdirAll(o.profileDir, 0o700); err != nil {
			return err
		}
	}
	fmt.Printf("%d cores, %s/%s, %s\n", runtime.NumCPU(), runtime.GOOS, runtime.GOARCH, runtime.Version())
	for _, name := range workloads {
		if defaultSpans[name] == 0 {
			return fmt.Errorf("-workload takes small, agents, long-runs or cliffs, not %q", name)
		}
		each := o
		each.workload, each.spans = name, cmp.Or(o.spans, defaultSpans[name])
		fmt.Printf("\n## %s\n", name)
		if err := run(ctx, each); err != nil {
			return err
		}
	}
	return nil
}

// traffic is the spans of a workload. Each pass over them makes them anew.
type traffic struct {
	spans iter.Seq[*span.Span]
	count int
	end   time.Time
}

func run(ctx context.Context, o options) error {
	root := o.keep
	if root == "" {
		temporary, err := os.MkdirTemp(o.dir, "spanwell-bench-")
		if err != nil {
			return err
		}
		defer os.RemoveAll(temporary)
		root = temporary
	}
	dir, err := filepath.Abs(filepath.Join(root, fmt.Sprintf("%s-%d-%d-%d", o.workload, o.spans, o.spanBytes, o.seed)))
	if err != nil {
		return err
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	end, err := endOfSpans(filepath.Join(dir, "end.json"))
	if err != nil {
		return err
	}
	switch o.workload {
	case "agents":
		return measureAgents(ctx, o, dir, workload.Conversations(o.seed, o.spans, end))
	case "long-runs":
		return measureAgents(ctx, o, dir, workload.LongRuns(o.seed, o.spans, end))
	case "cliffs":
		return measureCliffs(ctx, o, dir, end)
	}
	return measureSmallSpans(ctx, o, dir, end)
}

func measureAgents(ctx context.Context, o options, dir string, agents workload.Agents) error {
	const spansPerRequest = 128
	ours := newSpanwell(o, "Spanwell", filepath.Join(dir, "spanwell"), 6060)
	defer ours.stop()
	err := ours.prepare(ctx, func(ctx context.Context) error { return ours.loadSpans(ctx, "default", agents.All(), spansPerRequest) })
	if err != nil {
		return err
	}
	return ours.askNativeQuestions(ctx, dir, traffic{agents.All(), agents.Count, agents.End})
}

func measureSmallSpans(ctx context.Context, o options, dir string, end time.Time) error {
	prepare := func(s *spanwell, spans int) error {
		s.data = newDataSet(workload.Workload{Seed: o.seed, Traces: spans / workload.SpansPerTrace, End: end, SpanBytes: o.spanBytes}, o.stepMB*1e6)
		return s.prepare(ctx, func(ctx context.Context) error {
			return s.loadSpans(ctx, "default", s.data.All(), tracesPerBatch*workload.SpansPerTrace)
		})
	}
	ours := newSpanwell(o, "Spanwell", filepath.Join(dir, "spanwell"), 6060)
	defer ours.stop()
	if err := prepare(ours, o.spans); err != nil {
		return err
	}
	if err := ours.askNativeQuestions(ctx, dir, traffic{ours.data.All(), ours.Spans, end}); err != nil {
		return err
	}

	subjects := []*subject{&ours.subject}
	if o.large > 0 {
		large := newSpanwell(o, "Spanwell, large", filepath.Join(dir, fmt.Sprint("spanwell-", o.large)), 6061)
		defer large.stop()
		if err := prepare(large, o.large); err != nil {
			return err
		}
		subjects = append(subjects, &large.subject)
	}
	// The native questions have filled the cache.
	ours.stop()
	if err := ours.start(); err != nil {
		return err
	}
	if err := askSideSeatQuestions(ctx, o, dir, subjects); err != nil {
		return err
	}
	if o.rate == 0 || o.keep != "" {
		return nil
	}
	return ours.measureUnderIngest(ctx)
}

func askSideSeatQuestions(ctx context.Context, o options, dir string, subjects []*subject) error {
	if o.withPeer("sideseat") {
		theirs, stop, err := prepareSideSeat(ctx, dir, subjects[0].data)
		if err != nil {
			return err
		}
		defer stop()
		subjects = append(subjects, theirs)
	}
	progress("asking SideSeat's questions")
	if err := timeQueries(ctx, subjects, o); err != nil {
		return err
	}
	for _, s := range subjects {
		s.notePeakMemory()
	}
	var names, shared []string
	for _, k := range kinds {
		names = append(names, k.name)
		if k.shared {
			shared = append(shared, k.name)
		}
	}
	report(subjects, names, shared)
	return nil
}
