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

// spanSender stores spans by POST /v1/traces, so every target treats them as it treats an exporter's.
type spanSender struct {
	client  *client
	project string
	remote  bool
	report  *importReport
}

// send halves a batch that is too large, down to single spans.
func (s *spanSender) send(ctx context.Context, spans []*span.Span) error {
	body := otlp.EncodeProto(spans)
	if s.remote {
		body = gzipBody(body)
	}
	if !s.remote || len(body) <= importRequestBytes || len(spans) == 1 {
		err := s.postWithRetries(ctx, body)
		if !hasStatus(err, http.StatusRequestEntityTooLarge) {
			return err
		}
		if len(spans) == 1 {
			cause := fmt.Errorf("the server takes no request of %d bytes: %w", len(body), err)
			s.report.refuse(1, otlp.Refusal{SpanID: spans[0].SpanID, Name: spans[0].Name, Err: cause}.String())
			return nil
		}
	}
	if err := s.send(ctx, spans[:len(spans)/2]); err != nil {
		return err
	}
	return s.send(ctx, spans[len(spans)/2:])
}

func gzipBody(body []byte) []byte {
	var zipped bytes.Buffer
	writer := gzip.NewWriter(&zipped)
	_, _ = writer.Write(body) // writing to memory cannot fail
	_ = writer.Close()
	return zipped.Bytes()
}

func (s *spanSender) postWithRetries(ctx context.Context, body []byte) error {
	for attempt := 1; ; attempt++ {
		err := s.post(ctx, body)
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

func (s *spanSender) post(ctx context.Context, body []byte) error {
	ctx, cancel := context.WithTimeout(ctx, importTimeout)
	defer cancel()
	header := http.Header{"Content-Type": {protobufType}}
	if s.remote {
		header.Set("Content-Encoding", "gzip")
	}
	if s.project != "" {
		header.Set("X-Project-Id", s.project)
	}
	response, err := s.client.do(ctx, http.MethodPost, "/v1/traces", header, bytes.NewReader(body))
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
	return s.count(response.Header, answer)
}

// count reports what became of a batch, by the headers and the ExportTraceServiceResponse.
func (s *spanSender) count(header http.Header, answer []byte) error {
	created, createdErr := strconv.Atoi(header.Get(otlpapi.HeaderCreated))
	replaced, replacedErr := strconv.Atoi(header.Get(otlpapi.HeaderReplaced))
	unchanged, unchangedErr := strconv.Atoi(header.Get(otlpapi.HeaderUnchanged))
	partialSuccess, _, answerErr := easyproto.GetMessageData(answer, 1)
	if errors.Join(createdErr, replacedErr, unchangedErr, answerErr) != nil {
		return fmt.Errorf("%s does not answer as Spanwell does, so nothing shows that the spans were stored; check --url", s.client.base)
	}
	if rejected, _, _ := easyproto.GetInt64(partialSuccess, 1); rejected > 0 {
		reasons, _, _ := easyproto.GetString(partialSuccess, 2)
		s.report.refuse(int(rejected), reasons)
	}
	s.report.stored(created, replaced, unchanged)
	return nil
}
