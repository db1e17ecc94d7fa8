package doctor

import (
	"context"
	"fmt"

	"github.com/tidwall/gjson"
)

const (
	// sampleBytes puts the span's text in the bucket, so that reading it back tries that too.
	sampleBytes = 32 << 10
	// A large request is just under what API Gateway and Lambda take in protobuf.
	largeSpans     = 16
	largeSpanBytes = 256 << 10
	// A large response is just over what Lambda can return, so it has to go through the bucket.
	largeResponseBytes = 6<<20 + largeSpanBytes
	// inputAttribute is the path of a span's text in the native API's JSON.
	inputAttribute = `attributes.input\.value`
	largeName      = "large"
)

func (d *doctor) writeChecks() []check {
	return []check{
		{"protobuf", d.checkProtobuf, "Binary bodies must arrive unchanged. A REST API needs */* among its binary media types."},
		{"gzipped JSON", d.checkGzippedJSON, "The gateway or proxy changes gzipped JSON. Send protobuf or uncompressed JSON; " +
			"for Opik's SDK, set OPIK_ENABLE_JSON_REQUEST_COMPRESSION=false."},
		{"large request", d.sendLargeRequest, "Let the proxy take bodies of 4.5 MiB (in nginx, client_max_body_size), " +
			"or lower OTEL_BSP_MAX_EXPORT_BATCH_SIZE in every sender."},
		{"large response", d.checkLargeResponse, "On AWS a response over 6 MiB is a redirect to the bucket. The functions must be " +
			"allowed to write and read responses/ in it, and clients must reach S3. A proxy must pass large answers on whole."},
	}
}

// store sends a span, and demands it back unchanged.
func (d *doctor) store(ctx context.Context, export request, s *testSpan) error {
	if _, err := d.send(ctx, export); err != nil {
		return err
	}
	if err := d.expect(ctx, get("/api/native/v1/traces/"+s.trace()+"/spans/"+s.id()), "span."+inputAttribute, s.input); err != nil {
		return fmt.Errorf("the span was accepted, but does not read back: %w", err)
	}
	if d.sample == nil {
		d.sample = s
	}
	return nil
}

func (d *doctor) checkProtobuf(ctx context.Context) error {
	for _, compress := range []bool{false, true} {
		s := newSpan(fmt.Sprintf("protobuf-gzip-%t", compress), sampleBytes)
		export, err := protobufExport(s)
		if err != nil {
			return err
		}
		if compress {
			export = gzipped(export)
		}
		if err := d.store(ctx, export, s); err != nil {
			return err
		}
	}
	return nil
}

func (d *doctor) checkGzippedJSON(ctx context.Context) error {
	s := newSpan("json", sampleBytes)
	return d.store(ctx, gzipped(jsonExport(s)), s)
}

func (d *doctor) sendLargeRequest(ctx context.Context) error {
	spans := make([]*testSpan, largeSpans)
	for i := range spans {
		spans[i] = newSpan("batch", largeSpanBytes)
	}
	export, err := protobufExport(spans...)
	if err != nil {
		return err
	}
	return d.store(ctx, export, spans[len(spans)-1])
}

// checkLargeResponse stores its spans in small requests, so that it does not depend on the other checks.
func (d *doctor) checkLargeResponse(ctx context.Context) error {
	want := map[string]string{}
	for range largeResponseBytes/(2*largeSpanBytes) + 1 {
		// The answer has the text twice: as the input, and as its attribute.
		s := newSpan(largeName, largeSpanBytes)
		want[s.id()] = s.input
		if _, err := d.send(ctx, jsonExport(s)); err != nil {
			return err
		}
	}
	list := get("/api/native/v1/export?format=jsonl&q=name%3D"+largeName, "Accept-Encoding", "identity")
	a, err := d.send(ctx, list)
	if err != nil {
		return err
	}
	sent := len(want)
	gjson.ForEachLine(string(a.body), func(line gjson.Result) bool {
		if id := line.Get("span_id").Str; want[id] == line.Get(inputAttribute).Str {
			delete(want, id)
		}
		return true
	})
	if len(want) > 0 {
		return fmt.Errorf("%v: the answer has %d bytes, and lacks %d of %d spans", list, len(a.body), len(want), sent)
	}
	return nil
}
