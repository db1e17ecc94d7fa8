package cost_test

import (
	"context"
	"flag"
	"fmt"
	"iter"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"spanwell/internal/engine/maintain"
	"spanwell/internal/project"
	"spanwell/internal/span"
	"spanwell/internal/testkit/apptest"
	"spanwell/test/bench/workload"
)

var (
	priced   = flag.Int("priced", 1280, "spans to store and expire for each price")
	minutes  = flag.Int("minutes", 2, "minutes of steady one-span requests")
	rate     = flag.Int("rate", 10, "one-span requests a second")
	backlog  = flag.Int("backlog", 1000, "one-span requests to leave unmerged before those")
	projects = flag.Int("projects", 64, "active projects")
)

// runJob runs the job as the schedule does, with the function's time limit.
func (c cloud) runJob() maintain.Report {
	ctx, cancel := context.WithTimeout(c.t.Context(), 4*time.Minute)
	defer cancel()
	report, err := c.Job.Run(ctx)
	require.NoError(c.t, err)
	return report
}

// runJobUntilTidy prices the runs that it takes for all unused files to go.
func (c cloud) runJobUntilTidy(runs int) (total bill) {
	for range runs {
		run, _ := c.charge(0, largeGB, 0, func() { c.runJob() })
		total = total.plus(run)
		time.Sleep(maintain.DefaultGrace)
	}
	return total
}

func firstSpans(spans iter.Seq[*span.Span], count int) (first []*span.Span) {
	for s := range spans {
		if len(first) == count {
			break
		}
		first = append(first, s)
	}
	return first
}

// agentsToday gives the agent workload, moved to one day.
func agentsToday(count int) []*span.Span {
	spans := slices.Collect(workload.Conversations(1, count, time.Now()).All())
	for i, s := range spans {
		start := time.Now().Add(-6*time.Hour + time.Duration(i)*time.Millisecond).UnixNano()
		s.Start, s.End = start, start+s.End-s.Start
	}
	return spans
}

func TestAMillionSpansCostNoMoreThanDocumented(t *testing.T) {
	const agents = 9000
	for _, row := range []struct {
		spanBytes, perRequest int
		// store and expire are bounds in dollars.
		store, expire float64
	}{
		{1300, 1, 8, 3.5}, {1300, 5, 4.2, 3.5}, {1300, 64, 3.2, 3.5}, {1300, 500, 3.1, 3.5},
		{agents, 1, 20, 5}, {agents, 5, 8, 3}, {agents, 64, 3.5, 3},
		{15_000, 1, 25, 7}, {15_000, 5, 8, 3}, {15_000, 64, 3.5, 3},
	} {
		t.Run(fmt.Sprintf("%d bytes, %d a request", row.spanBytes, row.perRequest), func(t *testing.T) {
			inCloud(t, func(c cloud) {
				count := max(*priced/row.perRequest, 1) * row.perRequest
				spans, cpu := firstSpans(today(row.spanBytes).All(), count+1), time.Millisecond
				if row.spanBytes == agents {
					spans = agentsToday(count + 1)
				}
				if row.spanBytes > 1300 {
					cpu *= 2
				}
				c.post("default", spans[:1]) // the first write also stamps the table
				requests := slices.Collect(slices.Chunk(spans[1:], row.perRequest))
				stored, counts := c.charge(len(requests), ingestGB, time.Duration(count)*cpu, func() {
					for _, request := range requests {
						c.post("default", request)
					}
				})
				stored = stored.plus(c.runJobUntilTidy(2)).times(1e6 / float64(count))

				_, err := c.Services.Projects.Update(c.t.Context(), "default", func(p *project.Project) { p.RetentionDays = 1 })
				require.NoError(c.t, err)
				time.Sleep(72 * time.Hour)
				expired := c.runJobUntilTidy(3).times(1e6 / float64(count))
				files, err := c.meter.Blobs.List(c.t.Context(), "")
				require.NoError(c.t, err)
				require.Empty(c.t, files)

				c.t.Logf("%.2f write units a span, %.2f PUTs a request; to store %v; to expire %v",
					float64(counts.WriteUnits)/float64(count), float64(counts.BlobPuts)/float64(len(requests)), stored, expired)
				require.LessOrEqual(c.t, stored.total(), row.store)
				require.LessOrEqual(c.t, expired.total(), row.expire)
			})
		})
	}
}

// sendSteadily sends spans one a request, at a rate. The requests take no time, so that they do not
// overlap: the simulated clock stands still while a goroutine waits for a mutex.
func (c cloud) sendSteadily(spans []*span.Span, perSecond int) {
	sender := cloud{App: apptest.NewOn(c.t, c.unmetered)}
	for i := range spans {
		sender.post("default", spans[i:i+1])
		time.Sleep(time.Second / time.Duration(perSecond))
	}
}

func TestAListStaysCheapWhileOneSpanRequestsFlow(t *testing.T) {
	const (
		path = "/api/v1/project/default/otel/spans?limit=50&gen_ai_request_model=gpt-4o&status_code=ERROR"
		// A query from its cache is taken to need 20 ms of CPU time, and an unmerged request 50 µs more.
		cpu, cpuEach = 20 * time.Millisecond, 50 * time.Microsecond
	)
	inCloud(t, func(c cloud) {
		spans := firstSpans(today(1300).All(), 8100)
		c.post("default", spans[:2000])
		c.runJob()
		c.sendSteadily(spans[2000:8000], 100) // the worst moment: a whole minute's requests are unmerged
		reader := apptest.NewOn(c.t, c.meter.Store)
		cold, counts := c.charge(1, largeGB, cpu+6000*cpuEach, func() { reader.Get(path).OK() })
		c.t.Logf("a thousand cold lists: %v; each %+v", cold.times(1000), counts)
		require.LessOrEqual(c.t, cold.times(1000).total(), 0.25)

		c.sendSteadily(spans[8000:], 100)
		warm, counts := c.charge(1, largeGB, cpu+100*cpuEach, func() { reader.Get(path).OK() })
		c.t.Logf("a thousand warm lists, a second apart: %v; each %+v", warm.times(1000), counts)
		require.Less(c.t, warm.total(), cold.total()/4)
		require.EqualValues(c.t, len(spans), reader.Get("/api/native/v1/spans?limit=1").OK().At("total").Int())
	})
}

// On the simulated clock only waiting for the stores takes time.
func TestTheJobCatchesUpUnderSteadyOneSpanRequests(t *testing.T) {
	inCloud(t, func(c cloud) {
		next, stop := iter.Pull(today(1300).All())
		defer stop()
		send := func(count int) {
			spans := make([]*span.Span, count)
			for i := range spans {
				spans[i], _ = next()
			}
			c.sendSteadily(spans, *rate)
		}
		send(*backlog)
		var job sync.WaitGroup
		for minute := range *minutes {
			job.Go(func() {
				began := time.Now()
				report := c.runJob()
				c.t.Logf("minute %d: waited %v for the stores; %+v", minute, time.Since(began).Round(time.Millisecond), report)
				require.True(c.t, report.Done)
				require.Less(c.t, report.Lag, 2*time.Minute)
				require.Less(c.t, time.Since(began), time.Minute)
			})
			send(60 * *rate)
			job.Wait()
		}
		require.EqualValues(c.t, *backlog+*minutes*60**rate, c.Get("/api/native/v1/spans?limit=1").OK().At("total").Int())
	})
}

func TestOneRunServesThreeThousandActiveProjectsAMinute(t *testing.T) {
	inCloud(t, func(c cloud) {
		spans := today(1300).Spans(0, 3)
		// By the third round each project has a merged segment to rewrite, and files that are due to go.
		var waited time.Duration
		for round := range slices.Chunk(spans, workload.SpansPerTrace) {
			for n := range *projects {
				c.post(fmt.Sprint("project-", n), round)
			}
			time.Sleep(maintain.DefaultGrace)
			began := time.Now()
			report := c.runJob()
			waited = time.Since(began)
			require.True(c.t, report.Done)
			require.GreaterOrEqual(c.t, report.WrittenSegments, *projects)
		}
		// Each merge is taken to need 10 ms of CPU time, during which nothing else is counted as waiting.
		perMinute := float64(*projects) / (waited + time.Duration(*projects)*10*time.Millisecond).Minutes()
		c.t.Logf("%d projects waited %v for the stores: %.0f projects a minute", *projects, waited.Round(time.Millisecond), perMinute)
		require.GreaterOrEqual(c.t, perMinute, 3000.0)
	})
}
