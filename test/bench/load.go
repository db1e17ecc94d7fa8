package main

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"iter"
	"net/http"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"golang.org/x/sync/errgroup"

	"spanwell/internal/codec/otlp"
	"spanwell/internal/span"
	"spanwell/test/bench/workload"
)

const (
	senders        = 4
	tracesPerBatch = 500 / workload.SpansPerTrace
	patience       = 10 * time.Minute
)

var client = &http.Client{Timeout: patience, Transport: &http.Transport{MaxIdleConnsPerHost: senders + 1, DisableCompression: true}}

func (d *dataSet) encode(ctx context.Context, from, to int) [][]byte {
	batches := make([][]byte, (to-from+tracesPerBatch-1)/tracesPerBatch)
	_ = inParallel(ctx, len(batches), 2, func(_ context.Context, i int) error {
		first := from + i*tracesPerBatch
		batches[i] = otlp.EncodeProto(d.Spans(first, min(first+tracesPerBatch, to)))
		return nil
	})
	return batches
}

// loadSpans sends spans to a project. It encodes them first, while the clock stands still, up to 2 GB at a time.
func (s *spanwell) loadSpans(ctx context.Context, project string, spans iter.Seq[*span.Span], perRequest int) error {
	const bytesAtOnce = 2e9
	var bodies [][]byte
	var bytes int64
	flush := func() error {
		progress("%s: loading", s.name)
		runtime.GC()
		return s.profiled(ctx, "load", func() error {
			began := time.Now()
			err := inParallel(ctx, len(bodies), senders, func(ctx context.Context, i int) error { return s.send(ctx, project, bodies[i]) })
			s.Ingest += time.Since(began)
			s.Visible = s.Ingest
			s.SentBytes += bytes
			bodies, bytes = nil, 0
			return err
		})
	}
	for request := range workload.Requests(spans, perRequest) {
		body := slices.Clone(otlp.EncodeProto(request))
		bodies = append(bodies, body)
		bytes += int64(len(body))
		s.Spans += len(request)
		if bytes < bytesAtOnce {
			continue
		}
		if err := flush(); err != nil {
			return err
		}
	}
	return flush()
}

// loadInSteps sends the spans in steps, each encoded while the clock stands still, and waits after each until
// the server lists them: SideSeat acknowledges from a queue in memory.
func (s *subject) loadInSteps(ctx context.Context) error {
	step := max(s.data.stepBytes/s.data.SpanBytes/500, senders) * tracesPerBatch
	progress("%s: loading", s.name)
	s.Spans = s.data.Traces * workload.SpansPerTrace
	for from := 0; from < s.data.Traces; from += step {
		to := min(from+step, s.data.Traces)
		batches := s.data.encode(ctx, from, to)
		began := time.Now()
		if err := inParallel(ctx, len(batches), senders, func(ctx context.Context, i int) error { return s.send(ctx, "default", batches[i]) }); err != nil {
			return err
		}
		s.Ingest += time.Since(began)
		if err := s.awaitListed(ctx, to*workload.SpansPerTrace); err != nil {
			return err
		}
		s.Visible += time.Since(began)
		for _, batch := range batches {
			s.SentBytes += int64(len(batch))
		}
	}
	return nil
}

// awaitListed counts only the last batches, since a count of all would hold up SideSeat's writing.
// Its queries time out behind a long write, so a failed one is asked again.
func (s *subject) awaitListed(ctx context.Context, spans int) error {
	from := s.data.facts[max(spans-2*senders*tracesPerBatch*workload.SpansPerTrace, 0)].Start
	var want int64
	for i := range s.data.facts[:spans] {
		if s.data.facts[i].Start >= from {
			want++
		}
	}
	path := spansPath + "?limit=1&from_timestamp=" + time.Unix(0, from).UTC().Format(time.RFC3339Nano)
	for began := time.Now(); time.Since(began) < patience; time.Sleep(200 * time.Millisecond) {
		body, _, err := s.get(ctx, path)
		if err != nil && s.isPeer && ctx.Err() == nil {
			progress("%v", err)
		} else if err != nil || gjson.GetBytes(body, "meta.total_items").Int() == want {
			return err
		}
	}
	return fmt.Errorf("%s never listed all %d spans", s.name, spans)
}

func (s *subject) send(ctx context.Context, project string, batch []byte) error {
	for began := time.Now(); time.Since(began) < patience; time.Sleep(100 * time.Millisecond) {
		status, body, err := s.do(ctx, http.MethodPost, "/otel/"+project+"/v1/traces", batch)
		if err != nil || status == http.StatusOK {
			return err
		}
		if status != http.StatusServiceUnavailable {
			return fmt.Errorf("%s answered a batch with %d: %.300s", s.name, status, body)
		}
	}
	return fmt.Errorf("%s stayed busy", s.name)
}

// get times a request. JSON after the path and a space is posted to it.
func (s *subject) get(ctx context.Context, request string) ([]byte, time.Duration, error) {
	path, posted, isPost := strings.Cut(request, " ")
	method := http.MethodGet
	if isPost {
		method = http.MethodPost
	}
	began := time.Now()
	status, body, err := s.do(ctx, method, path, []byte(posted))
	if err == nil && status != http.StatusOK {
		err = fmt.Errorf("%s answered %s with %d: %.300s", s.name, path, status, body)
	}
	return body, time.Since(began), err
}

func (s *subject) do(ctx context.Context, method, path string, body []byte) (int, []byte, error) {
	request, err := http.NewRequestWithContext(ctx, method, s.url+path, bytes.NewReader(body))
	if err != nil {
		return 0, nil, err
	}
	if bytes.HasPrefix(body, []byte("{")) {
		request.Header.Set("Content-Type", "application/json")
	} else if len(body) > 0 {
		request.Header.Set("Content-Type", "application/x-protobuf")
	}
	response, err := client.Do(request)
	if err != nil {
		return 0, nil, err
	}
	defer response.Body.Close()
	answer := bytes.NewBuffer(make([]byte, 0, max(response.ContentLength, 0)+bytes.MinRead))
	_, err = io.Copy(answer, response.Body)
	return response.StatusCode, answer.Bytes(), err
}

// inParallel calls step for each number below count, on that many workers at most.
func inParallel(ctx context.Context, count, workers int, step func(context.Context, int) error) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(workers)
	for i := range count {
		group.Go(func() error { return step(ctx, i) })
	}
	return group.Wait()
}
