package cli

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"slices"
	"strconv"
	"syscall"
	"time"

	"github.com/VictoriaMetrics/easyproto"
	"github.com/klauspost/compress/gzip"

	otlpapi "spanwell/internal/api/otlp"
	"spanwell/internal/codec/otlp"
	"spanwell/internal/span"
)

const (
	// importRequestBytes keeps a body, once in base64, within Lambda's cap of 6 MiB on an event.
	importRequestBytes = 4 << 20
	importAttempts     = 8
	importTimeout      = 5 * time.Minute
	protobufType       = "application/x-protobuf"
)

// otlpSender stores spans and log records by OTLP, so every target treats them as it treats an exporter's.
type otlpSender struct {
	client  *client
	project string
	remote  bool
	report  *importReport
}

// otlpRoute is where one of OTLP's signals goes, and how the answer counts what became of it.
type otlpRoute struct {
	path    string
	headers []string
	record  func(r *importReport, counts []int)
}

// otlpSignal is how spans, or log records, are sent.
type otlpSignal[T any] struct {
	otlpRoute
	encode  func([]T) []byte
	refusal func(T, error) otlp.Refusal
}

var spanSignal = otlpSignal[*span.Span]{
	otlpRoute: otlpRoute{
		path:    "/v1/traces",
		headers: []string{otlpapi.HeaderCreated, otlpapi.HeaderReplaced, otlpapi.HeaderUnchanged},
		record:  func(r *importReport, counts []int) { r.stored(counts[0], counts[1], counts[2]) },
	},
	encode: otlp.EncodeProto,
	refusal: func(s *span.Span, err error) otlp.Refusal {
		return otlp.Refusal{SpanID: s.SpanID, Name: s.Name, Err: err}
	},
}

var logSignal = otlpSignal[*span.LogRecord]{
	otlpRoute: otlpRoute{
		path:    "/v1/logs",
		headers: []string{otlpapi.HeaderJoined, otlpapi.HeaderWaiting},
		record:  func(r *importReport, counts []int) { r.logged(counts[0], counts[1]) },
	},
	encode: otlp.EncodeLogsProto,
	refusal: func(r *span.LogRecord, err error) otlp.Refusal {
		return otlp.Refusal{Log: true, SpanID: r.SpanID, Name: r.Event.Name, Err: err}
	},
}

// send halves a batch that is too large, down to single items.
func send[T any](ctx context.Context, s *otlpSender, signal otlpSignal[T], batch []T) error {
	if len(batch) == 0 {
		return nil
	}
	body := signal.encode(batch)
	if s.remote {
		body = gzipBody(body)
	}
	if !s.remote || len(body) <= importRequestBytes || len(batch) == 1 {
		err := s.postWithRetries(ctx, signal.otlpRoute, body)
		if failure, ok := errors.AsType[*statusError](err); !ok || failure.Status != http.StatusRequestEntityTooLarge {
			return err
		}
		if len(batch) == 1 {
			s.report.refuse(1, signal.refusal(batch[0], fmt.Errorf("the server takes no request of %d bytes: %w", len(body), err)).String())
			return nil
		}
	}
	if err := send(ctx, s, signal, batch[:len(batch)/2]); err != nil {
		return err
	}
	return send(ctx, s, signal, batch[len(batch)/2:])
}

func gzipBody(body []byte) []byte {
	var zipped bytes.Buffer
	writer := gzip.NewWriter(&zipped)
	_, _ = writer.Write(body) // writing to memory cannot fail
	_ = writer.Close()
	return zipped.Bytes()
}

func (s *otlpSender) postWithRetries(ctx context.Context, route otlpRoute, body []byte) error {
	for attempt := 1; ; attempt++ {
		err := s.post(ctx, route, body)
		wait, worthRetrying := importRetryDelay(err, attempt)
		if !worthRetrying || attempt == importAttempts || ctx.Err() != nil {
			return err
		}
		s.report.note(fmt.Sprintf("%v (next attempt in %v)", err, wait.Round(100*time.Millisecond)))
		select {
		case <-time.After(wait):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// importRetryDelay follows OTLP: it retries after 429, 502, 503, 504 and a dropped connection.
func importRetryDelay(err error, attempt int) (time.Duration, bool) {
	const longest = time.Minute
	backOff := 250 * time.Millisecond << attempt
	backOff = backOff/2 + rand.N(backOff/2)
	failure, answered := errors.AsType[*statusError](err)
	if !answered {
		dropped := []error{io.EOF, io.ErrUnexpectedEOF, syscall.ECONNRESET, syscall.EPIPE}
		return backOff, slices.ContainsFunc(dropped, func(cause error) bool { return errors.Is(err, cause) })
	}
	retryAfter := failure.Header.Get("Retry-After")
	if seconds, err := strconv.ParseUint(retryAfter, 10, 31); err == nil {
		backOff = time.Duration(seconds) * time.Second
	} else if date, err := http.ParseTime(retryAfter); err == nil {
		backOff = max(time.Until(date), 0)
	}
	busy := []int{http.StatusTooManyRequests, http.StatusBadGateway, http.StatusServiceUnavailable, http.StatusGatewayTimeout}
	return min(backOff, longest), slices.Contains(busy, failure.Status)
}

func (s *otlpSender) post(ctx context.Context, route otlpRoute, body []byte) error {
	ctx, cancel := context.WithTimeout(ctx, importTimeout)
	defer cancel()
	header := http.Header{"Content-Type": {protobufType}}
	if s.remote {
		header.Set("Content-Encoding", "gzip")
	}
	if s.project != "" {
		header.Set("X-Project-Id", s.project)
	}
	response, err := s.client.do(ctx, http.MethodPost, route.path, header, bytes.NewReader(body))
	if failure, ok := errors.AsType[*statusError](err); ok && failure.Header.Get("Content-Type") == protobufType {
		message, _, _ := easyproto.GetString(failure.Body, 2) // of a google.rpc.Status
		failure.Message = cmp.Or(message, failure.Message)
	}
	if err != nil {
		return err
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(io.LimitReader(response.Body, 1<<20))
	if err != nil {
		return fmt.Errorf("read the answer: %w", err)
	}
	return s.count(route, response.Header, answer)
}

// count reports what became of a batch, by the headers and OTLP's response.
func (s *otlpSender) count(route otlpRoute, header http.Header, answer []byte) error {
	partialSuccess, _, err := easyproto.GetMessageData(answer, 1)
	counts := make([]int, len(route.headers))
	for i := 0; i < len(counts) && err == nil; i++ {
		counts[i], err = strconv.Atoi(header.Get(route.headers[i]))
	}
	if err != nil {
		return fmt.Errorf("%s does not answer as Spanwell does, so nothing shows that the spans were stored; check --url and the server's version", s.client.base)
	}
	if rejected, _, _ := easyproto.GetInt64(partialSuccess, 1); rejected > 0 {
		reasons, _, _ := easyproto.GetString(partialSuccess, 2)
		s.report.refuse(int(rejected), reasons)
	}
	expired, _ := strconv.Atoi(header.Get(otlpapi.HeaderExpired)) // an older server sends none
	s.report.expired += expired
	route.record(s.report, counts)
	return nil
}
