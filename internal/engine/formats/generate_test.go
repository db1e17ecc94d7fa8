package formats

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"spanwell/internal/auth"
	"spanwell/internal/engine/attachment"
	"spanwell/internal/engine/ingest"
	"spanwell/internal/engine/internal/catalog"
	"spanwell/internal/project"
	"spanwell/internal/span"
	"spanwell/internal/store"
	"spanwell/internal/testkit/apptest"
)

const (
	shop       = "shop"
	picture    = "GIF89a\x01\xff"
	priceSheet = `[{"id":"house","models":[{"id":"house-model","match":{"equals":"house-model"},"prices":{"input_mtok":1000,"output_mtok":2000}}]}]`
)

// written is the time at which every data set is written and opened.
var written = time.Date(2026, 3, 10, 12, 0, 0, 0, time.UTC)

func traceID(number int) string { return fmt.Sprintf("%032x", number) }
func spanID(number int) string  { return fmt.Sprintf("%016x", number) }

func newSpan(trace, number int, age time.Duration, input string, more ...span.Attribute) *span.Span {
	start := written.Add(-age).UnixNano() + int64(number)
	return &span.Span{
		TraceID: traceID(trace), SpanID: spanID(number), Name: "step " + strconv.Itoa(number), Start: start, End: start + int64(number)*1e6,
		Attributes: append(span.Attributes{
			{Key: "gen_ai.request.model", Value: span.String("house-model")},
			{Key: "gen_ai.usage.input_tokens", Value: span.Int(int64(number))},
			{Key: "gen_ai.conversation.id", Value: span.String("thread " + strconv.Itoa(trace%2))},
			{Key: span.AttrInput, Value: span.String(strconv.Quote(input))},
		}, more...),
	}
}

// richSpan has every kind of value, and every part that a span may have.
func richSpan() *span.Span {
	values := span.Attributes{
		{Key: "null"}, {Key: "bool", Value: span.Bool(true)}, {Key: "int", Value: span.Int(math.MinInt64)},
		{Key: "float", Value: span.Float(0.1)}, {Key: "bytes", Value: span.Bytes([]byte{0, 255})},
		{Key: "map", Value: span.Map(span.Attributes{{Key: "list", Value: span.Array(span.String("é"), span.Int(2))}})},
	}
	s := newSpan(1, 2, time.Hour, "a rare zebra", append(values,
		span.Attribute{Key: span.AttrTags, Value: span.Array(span.String("beta"))},
		span.Attribute{Key: span.AttrMetadata, Value: span.String(`{"tier":"gold"}`)})...)
	s.ParentID, s.OTelKind, s.TraceState, s.Flags = spanID(1), 3, "a=b", 257
	s.Status, s.HasStatus, s.StatusMessage = span.StatusError, true, "it broke"
	s.DroppedAttributes, s.DroppedEvents, s.DroppedLinks = 1, 2, 3
	s.Events = []span.Event{{Name: "retry", Time: s.Start + 5, Attributes: values[:2], DroppedAttributes: 4}}
	s.Links = []span.Link{{TraceID: traceID(9), SpanID: spanID(9), TraceState: "c=d", Flags: 1, Attributes: values[2:4], DroppedAttributes: 5}}
	s.Resource = span.Resource{Attributes: span.Attributes{{Key: "service.name", Value: span.String("till")}}, DroppedAttributes: 6, SchemaURL: "resource-schema"}
	s.Scope = span.Scope{Name: "scope", Version: "1.0", Attributes: values[4:], DroppedAttributes: 7, SchemaURL: "scope-schema"}
	return s
}

// noCommit fails a write after its items are stored, which leaves its intent.
type noCommit struct{ store.Table }

func (n noCommit) Write(ctx context.Context, writes []store.Write) ([]bool, error) {
	if catalog.IsPartition(writes[0].Partition) && writes[0].IfVersion > store.IfAbsent {
		return nil, store.ErrUnavailable
	}
	return n.Table.Write(ctx, writes)
}

// populate fills a store, and returns the credentials that it has issued.
func populate(t *testing.T, st store.Store) []byte {
	ctx, a := t.Context(), openApp(t, st)
	must := func(_ any, err error) { require.NoError(t, err) }
	require.NoError(t, a.Services.Prices.Set(ctx, []byte(priceSheet)))
	grant := auth.Grant{Project: shop, Scopes: auth.DefaultScopes}
	key, _, err := a.Services.Auth.Keys.Create(ctx, "sample", grant, 0)
	require.NoError(t, err)
	token, _, err := a.Services.Auth.Tokens.Mint(ctx, grant, 12*time.Hour)
	require.NoError(t, err)
	p := a.Project(shop)
	must(a.Services.Projects.Update(ctx, shop, func(p *project.Project) { p.RetentionDays = 30 }))

	// Enough text that the next merge leaves the segment, and only marks its dead row.
	spans := []*span.Span{newSpan(1, 1, time.Hour, "parent"), richSpan(), newSpan(2, 3, 24*time.Hour, "deleted")}
	for number := 10; number < 20; number++ {
		spans = append(spans, newSpan(3, number, time.Hour, strings.Repeat("filler ", 30_000)))
	}
	a.Put(shop, spans...)
	must(a.Job.Run(ctx))
	must(a.Services.Writer.Score(ctx, p, []ingest.ScoreChange{
		{SpanID: spanID(2), Score: span.Score{ID: "placed", Name: "quality", Type: "numeric", Value: new(0.5), Reason: "fair", Author: "judge"}},
		{SpanID: spanID(99), Score: span.Score{ID: "waiting", Name: "tone", Type: "categorical", Label: "warm"}},
	}))
	require.NoError(t, a.Services.Writer.Attach(ctx, p, attachment.Span, spanID(2), attachment.File{Name: "dot.gif", MediaType: "image/gif", Data: []byte(picture)}))
	_, _, err = a.Job.Delete(ctx, p, "trace_id", traceID(2))
	require.NoError(t, err)
	must(a.Job.Run(ctx))

	noise := "large"
	for dice := rand.New(rand.NewPCG(1, 1)); len(noise) < 20<<10; {
		noise += " " + strconv.FormatUint(dice.Uint64(), 36)
	}
	longHead := newSpan(4, 5, time.Minute, "long head")
	longHead.Name = strings.Repeat("name ", 200)
	a.Put(shop, newSpan(4, 4, time.Minute, noise), longHead, newSpan(3, 10, 48*time.Hour, "moved"))
	// Its entry holds a row that lacks its payload.
	must(a.Services.Writer.Score(ctx, p, []ingest.ScoreChange{{SpanID: spanID(4), Score: span.Score{ID: "light", Name: "length", Value: new(1.0)}}}))
	a.Put(project.DefaultName, newSpan(5, 6, time.Hour, "elsewhere"))
	failing := openApp(t, store.Store{Table: noCommit{st.Table}, Blobs: st.Blobs})
	_, err = failing.Services.Writer.Put(ctx, p, []*span.Span{newSpan(6, 7, time.Hour, "interrupted")})
	require.ErrorIs(t, err, store.ErrUnavailable)

	credentials, err := json.Marshal([]string{key, token})
	require.NoError(t, err)
	return credentials
}

func openApp(t *testing.T, st store.Store) *apptest.App {
	a := apptest.NewOn(t, st, apptest.Closed)
	a.SetNow(written)
	return a
}
