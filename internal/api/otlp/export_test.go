package otlp_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/VictoriaMetrics/easyproto"
	"github.com/stretchr/testify/require"
	"google.golang.org/genproto/googleapis/rpc/status"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"

	"spanwell/internal/api"
	otlpapi "spanwell/internal/api/otlp"
	"spanwell/internal/auth"
	"spanwell/internal/codec/otlp"
	"spanwell/internal/span"
	"spanwell/internal/store"
	"spanwell/internal/store/memory"
	"spanwell/internal/testkit/apptest"
)

const (
	traceID  = "5b8efff798038103d269b633813fc60c"
	protobuf = "application/x-protobuf"
)

func numbered(n int, keysAndValues ...string) *span.Span {
	s := &span.Span{TraceID: traceID, SpanID: fmt.Sprintf("%016x", n), Name: fmt.Sprint("s", n), Start: 17e17 - int64(n), End: 17e17}
	for i := 0; i < len(keysAndValues); i += 2 {
		s.Attributes.Set(keysAndValues[i], span.String(keysAndValues[i+1]))
	}
	return s
}

func asJSON(spans ...*span.Span) []byte { return otlp.EncodeJSON(spans) }

func namesIn(a *apptest.App, projectName string) []string {
	return a.Get("/spans", "X-Project-Id", projectName).OK().Strings("data.#.operation_name")
}

func TestSuccessIsEmptyInTheRequestsEncoding(t *testing.T) {
	a := apptest.New(t)
	response := a.Post("/v1/traces", otlp.EncodeProto([]*span.Span{numbered(1), numbered(2)}), "Content-Type", protobuf).OK()
	require.Equal(t, protobuf, response.Header.Get("Content-Type"))
	require.Empty(t, response.Body)

	response = a.Post("/v1/traces/", asJSON(numbered(1), numbered(2, "more", "now"), numbered(3), numbered(4)), "Content-Type", "Application/JSON; charset=utf-8").OK()
	require.Equal(t, "application/json", response.Header.Get("Content-Type"))
	require.Equal(t, "{}", response.Text())
	for header, want := range map[string]string{otlpapi.HeaderCreated: "2", otlpapi.HeaderReplaced: "1", otlpapi.HeaderUnchanged: "1"} {
		require.Equal(t, want, response.Header.Get(header), header)
	}
	require.Equal(t, []string{"s1", "s2", "s3", "s4"}, namesIn(a, "default"))

	require.Equal(t, "{}", a.Post("/v1/traces", "{}").OK().Text())
	require.Empty(t, a.Post("/v1/traces", "", "Content-Type", protobuf).OK().Body)
	require.Empty(t, a.Post("/v1/metrics", "\x0a\x00", "Content-Type", protobuf).OK().Body)
}

func TestPartialSuccess(t *testing.T) {
	a := apptest.New(t)
	bad, tooLong := numbered(2), numbered(3)
	bad.TraceID, tooLong.SpanID = "", strings.Repeat("x", 300)
	const reason = `span "0000000000000002" named "s2": it has no trace id`
	require.JSONEq(t, fmt.Sprintf(`{"partialSuccess":{"rejectedSpans":"1","errorMessage":%q}}`, reason),
		a.Post("/v1/traces", asJSON(numbered(1), bad)).OK().Text())

	response := a.Post("/v1/traces", otlp.EncodeProto([]*span.Span{bad, tooLong, numbered(4)}), "Content-Type", protobuf).OK()
	partial, _, err := easyproto.GetMessageData(response.Body, 1)
	require.NoError(t, err)
	rejected, _, _ := easyproto.GetInt64(partial, 1)
	message, _, _ := easyproto.GetString(partial, 2)
	require.EqualValues(t, 2, rejected, "one by the decoder, one by the write path")
	require.Contains(t, message, reason+`; span "xxx`)
	require.Equal(t, []string{"s1", "s4"}, namesIn(a, "default"))

	warned := a.Post("/v1/traces", strings.Replace(string(asJSON(numbered(5))), "s5", "caf\xe9", 1)).OK()
	require.Equal(t, "0", warned.At("partialSuccess.rejectedSpans").Str)
	require.Contains(t, warned.At("partialSuccess.errorMessage").Str, "not UTF-8")
}

func statusOf(t *testing.T, response *apptest.Response) *status.Status {
	t.Helper()
	unmarshal := protojson.Unmarshal
	if response.Header.Get("Content-Type") == protobuf {
		unmarshal = proto.Unmarshal
	}
	var s status.Status
	require.NoError(t, unmarshal(response.Body, &s))
	return &s
}

func TestErrorsAreRPCStatuses(t *testing.T) {
	a := apptest.New(t)
	for _, c := range []struct {
		body         string
		headers      []string
		status, code int
		message      string
	}{
		{"{\n\"resourceSpans\":[", nil, 400, 3, "line 2: the JSON is cut off"},
		{"{}", []string{"Content-Type", protobuf}, 400, 3, "not valid OTLP protobuf"},
		{"{}", []string{"Content-Type", "text/plain"}, 415, 3, `Content-Type must be application/x-protobuf or application/json, not "text/plain"`},
		{"{}", []string{"Content-Encoding", "br"}, 415, 3, "Content-Encoding"},
		{string(asJSON(numbered(1))), []string{"X-Project-Id", "*"}, 400, 3, "invalid project name"},
	} {
		got := statusOf(t, a.Post("/v1/traces", c.body, c.headers...).Expect(c.status))
		require.EqualValues(t, c.code, got.Code)
		require.Contains(t, got.Message, c.message)
	}
	closed := apptest.New(t, apptest.Closed).Post("/v1/traces", "", "Content-Type", protobuf).Expect(http.StatusUnauthorized)
	require.Equal(t, protobuf, closed.Header.Get("Content-Type"))
	require.EqualValues(t, 16, statusOf(t, closed).Code)
}

// faultyTable fails its writes on demand.
type faultyTable struct {
	store.Table
	failing atomic.Bool
}

func (f *faultyTable) Write(ctx context.Context, writes []store.Write) ([]bool, error) {
	if f.failing.Load() {
		return nil, errors.New("secret cause")
	}
	return f.Table.Write(ctx, writes)
}

func TestAFailedWriteAsksForARetry(t *testing.T) {
	st := memory.New()
	table := &faultyTable{Table: st.Table}
	st.Table = table
	a := apptest.NewOn(t, st)
	table.failing.Store(true)
	response := a.Post("/v1/traces", asJSON(numbered(1))).Expect(http.StatusServiceUnavailable)
	require.NotEmpty(t, response.Header.Get("Retry-After"))
	require.JSONEq(t, `{"code":14,"message":"the data could not be stored; try again"}`, response.Text())

	table.failing.Store(false)
	a.Post("/v1/traces", asJSON(numbered(1))).OK()
	require.Equal(t, []string{"s1"}, namesIn(a, "default"))
}

func labelledSpans() []byte {
	byResource := numbered(3)
	byResource.Resource.Attributes.Set("opik.project_name", span.String("blue"))
	return asJSON(numbered(1, "vllora.project_id", "Red"), numbered(2, "langdb.project_id", "red"), byResource, numbered(4), numbered(5, "opik.project_name", "*"))
}

func TestAttributesNameTheProjectWhereNothingElseDoes(t *testing.T) {
	a := apptest.New(t)
	require.Contains(t, a.Post("/v1/traces", labelledSpans()).OK().At("partialSuccess.errorMessage").Str, `"s5": invalid project name`)
	require.Equal(t, []string{"s1", "s2"}, namesIn(a, "red"))
	require.Equal(t, []string{"s3"}, namesIn(a, "blue"))
	require.Equal(t, []string{"s4"}, namesIn(a, "default"))

	for _, header := range []string{"X-Project-Id", "projectName"} {
		a.Post("/v1/traces", labelledSpans(), header, "by "+header).OK()
		require.Len(t, namesIn(a, "by "+header), 5)
	}

	var many []*span.Span
	for n := 1; n <= 102; n++ {
		many = append(many, numbered(n, "opik.project_name", fmt.Sprint("p", n)))
	}
	response := a.Post("/v1/traces", asJSON(many...)).OK()
	require.Equal(t, "2", response.At("partialSuccess.rejectedSpans").Str)
	require.Contains(t, response.Text(), "projects in one request: over the limit of 100")
}

func TestAttributesCannotLeaveTheCredentialsProject(t *testing.T) {
	a := apptest.New(t)
	export := func(projectName string) error {
		request := httptest.NewRequest(http.MethodPost, "/v1/traces", strings.NewReader(string(labelledSpans())))
		request.Header.Set("Content-Type", "application/json")
		principal := auth.Principal{Project: "mine", Scopes: []auth.Scope{auth.Write}}
		return otlpapi.Export(&api.Call{Services: a.Services, Request: request, Response: httptest.NewRecorder(), Principal: principal}, projectName)
	}
	require.NoError(t, export(""))
	require.Len(t, namesIn(a, "mine"), 5)
	require.Equal(t, http.StatusForbidden, api.AsError(export("red")).Status)
	a.Get("/spans", "X-Project-Id", "red").Expect(http.StatusBadRequest)
}

func TestBroklesHeaderFillsInTheEnvironment(t *testing.T) {
	a := apptest.New(t)
	byResource := numbered(3)
	byResource.Resource.Attributes.Set("deployment.environment", span.String("production"))
	a.Post("/v1/traces", asJSON(numbered(1), numbered(2, "brokle.environment", "test"), byResource), "X-Brokle-Environment", "staging").OK()
	var environments []string
	for s, err := range a.Services.Engine.Each(t.Context(), a.Project("default"), nil, nil) {
		require.NoError(t, err)
		environments = append(environments, s.Environment)
	}
	require.Equal(t, []string{"staging", "test", "production"}, environments)
}
