// This file wrote the data sets beside it. It builds only in the released code: copy it into
// test/formats of commit 6e07e3e, have saveCloud there call fillCloud(t, cloud) in place of populate,
// and run `go test ./test/formats -run TestWriteTraffic`.
package formats

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"math/rand/v2"
	"os"
	"testing"
	"testing/fstest"
	"time"

	"github.com/stretchr/testify/require"

	"spanwell/internal/app"
	"spanwell/internal/apptest"
	"spanwell/internal/attachment"
	"spanwell/internal/backup"
	"spanwell/internal/ingest"
	"spanwell/internal/item"
	"spanwell/internal/span"
	"spanwell/internal/store"
	"spanwell/internal/store/embedded"
	"spanwell/internal/store/storetest"
)

const trafficPrices = `[{"id":"house","models":[
	{"id":"house-model","match":{"equals":"house-model"},"prices":{"input_mtok":1000,"output_mtok":2000}},
	{"id":"house-embedding","match":{"equals":"house-embedding"},"prices":{"input_mtok":100}}]}]`

func TestWriteTraffic(t *testing.T) {
	const out = "testdata/traffic/"
	require.NoError(t, os.MkdirAll(out, 0o755))

	folder := t.TempDir()
	db, err := embedded.Open(folder)
	require.NoError(t, err)
	writeTraffic(t, db.Store(), item.FolderPacking)
	var archive bytes.Buffer
	_, err = backup.Write(t.Context(), db.Store(), &archive, func(damage error) { t.Error(damage) })
	require.NoError(t, err)
	require.NoError(t, db.Close())
	writeZip(t, out+"embedded.zip", []byte("[]"), os.DirFS(folder))
	writeZip(t, out+"backup.zip", []byte("[]"), fstest.MapFS{"backup": {Data: archive.Bytes()}})

	fillCloud = func(t *testing.T, cloud storetest.Cloud) []byte {
		writeTraffic(t, cloud.Store(t), item.Packing{})
		return []byte("[]")
	}
	saveCloud(t, out+"aws.zip")
}

var fillCloud func(*testing.T, storetest.Cloud) []byte

func writeTraffic(t *testing.T, st store.Store, packing item.Packing) {
	ctx := t.Context()
	a := apptest.NewOn(t, st, func(config *app.Config) { config.Packing = packing })
	a.SetNow(written.Add(-time.Minute))
	require.NoError(t, a.Services.Prices.Set(ctx, []byte(trafficPrices)))
	p := a.Project(shop)
	score := func(changes ...ingest.ScoreChange) {
		result, err := a.Services.Writer.Score(ctx, p, changes)
		require.NoError(t, err)
		require.Empty(t, result.Refused)
	}
	attach := func(kind, id string) {
		file := attachment.File{Name: "dot.gif", MediaType: "image/gif", Data: []byte(picture + id)}
		require.NoError(t, a.Services.Writer.Attach(ctx, p, kind, id, file))
	}

	split := agentTrace(3, "cy")
	a.Put(shop, agentTrace(1, "ada")...)
	a.Put(shop, split[1:]...)
	a.Put(shop, append(agentTrace(4, "gone"), largeSpan(4, 46, 12<<10, 0))...)
	a.Put(shop, agentTrace(6, `"dee"`)...)
	a.Put(shop, largeSpan(7, 71, 12<<10, 0))
	score(
		ingest.ScoreChange{SpanID: spanID(12), Score: span.Score{ID: "merged", Name: "quality", Type: "numeric", Value: new(0.5), Reason: "fair", Author: "judge"}},
		ingest.ScoreChange{TraceID: traceID(1), Score: span.Score{ID: "of-trace", Name: "solved", Type: "boolean", Value: new(1.0)}},
	)
	attach(attachment.Span, spanID(12))
	attach(attachment.Trace, traceID(1))
	attach(attachment.Span, spanID(42))
	a.Rollup()

	a.Advance(30 * time.Second)
	a.Put(shop, agentTrace(2, "bob")...)
	a.Put(shop, split[0])
	a.Put(shop, agentTrace(5, "gone")...)
	a.Put(shop, largeSpan(7, 72, 12<<10, 260<<10))
	score(
		ingest.ScoreChange{SpanID: spanID(14), Score: span.Score{ID: "after-merge", Name: "quality", Type: "numeric", Value: new(0.25)}},
		ingest.ScoreChange{SpanID: spanID(22), Score: span.Score{ID: "unmerged", Name: "tone", Type: "categorical", Label: "dry"}},
		ingest.ScoreChange{SpanID: spanID(82), Score: span.Score{ID: "waits-for-span", Name: "tone", Type: "categorical", Label: "warm"}},
		ingest.ScoreChange{TraceID: traceID(8), Score: span.Score{ID: "waits-for-trace", Name: "solved", Type: "boolean", Value: new(0.0)}},
	)
	attach(attachment.Span, spanID(82))

	// With under a second left, a deletion is recorded and none of it is carried out.
	a.Advance(20 * time.Second)
	hurried, cancel := context.WithTimeout(ctx, 990*time.Millisecond)
	defer cancel()
	deleted, done, err := a.Job.Delete(hurried, p, "user", "gone")
	require.NoError(t, err)
	require.False(t, done)
	require.Zero(t, deleted)
}

func step(trace, number, parent int, name string, texts ...string) *span.Span {
	start := written.Add(-time.Hour).UnixNano() + int64(number)*1e9
	s := &span.Span{TraceID: traceID(trace), SpanID: spanID(number), Name: name, Start: start, End: start + 5e8}
	if parent != 0 {
		s.ParentID = spanID(parent)
	}
	for i := 0; i < len(texts); i += 2 {
		s.Attributes = append(s.Attributes, span.Attribute{Key: texts[i], Value: span.String(texts[i+1])})
	}
	return s
}

func agentTrace(trace int, user string) []*span.Span {
	root := 10*trace + 1
	call := func(number, parent int, operation, model, response string, input, output int64) *span.Span {
		s := step(trace, number, parent, operation+" "+model, "gen_ai.operation.name", operation, "gen_ai.request.model", model)
		s.Attributes = append(s.Attributes, span.Attribute{Key: "gen_ai.usage.input_tokens", Value: span.Int(input)})
		if output > 0 {
			s.Attributes = append(s.Attributes,
				span.Attribute{Key: "gen_ai.usage.output_tokens", Value: span.Int(output)},
				span.Attribute{Key: "gen_ai.response.id", Value: span.String(response + "-" + spanID(root))},
			)
		}
		return s
	}
	thread := "talk-" + user
	if user[0] == '"' {
		thread = `"talk-` + user[1:]
	}
	spans := []*span.Span{
		step(trace, root, 0, "agent", "gen_ai.operation.name", "invoke_agent", "user.id", user, "session.id", thread,
			"input.value", "where is my parcel", "output.value", "on its way"),
		call(root+1, root, "chat", "house-model", "first", 100, 10),
		call(root+2, root, "chat", "house-model", "first", 100, 10),
		call(root+3, root, "chat", "house-model", "second", 200, 20),
		call(root+4, root+3, "embeddings", "house-embedding", "", 7, 0),
	}
	spans[0].End += 5e9
	return spans
}

// largeSpan has random bytes, which do not compress, in its input and in an event. It states the hash of both.
func largeSpan(trace, number, inputBytes, eventBytes int) *span.Span {
	dice := rand.NewChaCha8([32]byte{byte(number)})
	noise := func(size int) string {
		data := make([]byte, size)
		_, _ = dice.Read(data)
		return base64.StdEncoding.EncodeToString(data)
	}
	input, dump := "haystack "+noise(inputBytes), noise(eventBytes)
	sum := sha256.Sum256([]byte(input + dump))
	s := step(trace, number, 10*trace+1, "large", "input.value", input, "sha256", hex.EncodeToString(sum[:]))
	if number == 10*trace+1 {
		s.ParentID = ""
	}
	s.Events = []span.Event{{Name: "dump", Time: s.Start, Attributes: span.Attributes{{Key: "data", Value: span.String(dump)}}}}
	return s
}
