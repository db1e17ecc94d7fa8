package grpc_test

import (
	"bytes"
	"compress/gzip"
	"encoding/base64"
	"encoding/binary"
	"net/http"
	"net/http/httptest"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"google.golang.org/genproto/googleapis/rpc/errdetails"
	rpcstatus "google.golang.org/genproto/googleapis/rpc/status"
	"google.golang.org/protobuf/proto"

	"spanwell/internal/api"
	otlpapi "spanwell/internal/api/otlp"
	"spanwell/internal/api/otlp/grpc"
	"spanwell/internal/auth"
	"spanwell/internal/codec/otlp"
	"spanwell/internal/span"
	"spanwell/internal/testkit/apptest"
)

const exportTraces = "/opentelemetry.proto.collector.trace.v1.TraceService/Export"

var oneSpan = otlp.EncodeProto([]*span.Span{{TraceID: "4f2c9a1be07d4c35a1d2e3f405162738", SpanID: "9a1be07d4c35a1d2", Name: "chat", Start: 1}})

func framed(flag byte, message []byte) []byte {
	return append(binary.BigEndian.AppendUint32([]byte{flag}, uint32(len(message))), message...)
}

func gzipped(data []byte) []byte {
	var out bytes.Buffer
	writer := gzip.NewWriter(&out)
	_, _ = writer.Write(data)
	_ = writer.Close()
	return out.Bytes()
}

// call gives the headers and trailers of the answer together.
func call(handler http.Handler, path string, stream []byte, headers ...string) http.Header {
	request := httptest.NewRequest(http.MethodPost, "http://localhost"+path, bytes.NewReader(stream))
	for pair := range slices.Chunk(headers, 2) {
		request.Header.Set(pair[0], pair[1])
	}
	recorder := httptest.NewRecorder()
	grpc.Serve(recorder, request, handler)
	response := recorder.Result()
	for name, values := range response.Trailer {
		response.Header[name] = values
	}
	return response.Header
}

func TestEachFaultHasItsCodeAndStoresNothing(t *testing.T) {
	whole := framed(0, oneSpan)
	for name, c := range map[string]struct {
		path, code string
		stream     []byte
		headers    []string
	}{
		"another method":      {"/grpc.health.v1.Health/Check", "12", whole, nil},
		"no message":          {exportTraces, "3", nil, nil},
		"cut between spans":   {exportTraces, "3", framed(0, slices.Concat(oneSpan, oneSpan))[:len(whole)], nil},
		"two messages":        {exportTraces, "3", slices.Concat(whole, whole), nil},
		"not protobuf":        {exportTraces, "3", framed(0, []byte{0x0a, 0xff}), nil},
		"too large":           {exportTraces, "8", []byte{0, 0x7f, 0, 0, 0}, nil},
		"another compression": {exportTraces, "12", framed(1, oneSpan), []string{"Grpc-Encoding", "snappy"}},
		"unnamed compression": {exportTraces, "3", framed(1, gzipped(oneSpan)), nil},
	} {
		a := apptest.New(t)
		require.Equal(t, c.code, call(a.Handler(), c.path, c.stream, c.headers...).Get("Grpc-Status"), name)
		require.Zero(t, a.Get("/api/native/v1/spans").OK().At("total").Int(), name)
	}
}

func TestACallNeedsAKeyAndGoesToItsProject(t *testing.T) {
	a := apptest.New(t, apptest.Closed)
	key, _, err := a.Services.Auth.Keys.Create(t.Context(), "", auth.Grant{Project: "shop", Scopes: []auth.Scope{auth.Read, auth.Write}}, 0)
	require.NoError(t, err)
	code := func(headers ...string) string {
		return call(a.Handler(), exportTraces, framed(1, gzipped(oneSpan)), append(headers, "Grpc-Encoding", "gzip")...).Get("Grpc-Status")
	}
	require.Equal(t, "16", code())
	require.Equal(t, "7", code("Authorization", "Bearer "+key, "X-Project-Id", "other"))
	require.Equal(t, "0", code("Authorization", "Bearer "+key))
	require.EqualValues(t, 1, a.Get("/api/native/v1/spans?project=shop", "Authorization", "Bearer "+key).OK().At("total").Int())
}

func TestABusyServerTellsTheClientWhenToRetry(t *testing.T) {
	busy := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		otlpapi.WriteError(w, r, api.Errorf(http.StatusServiceUnavailable, "100%% busy"))
	})
	answer := call(busy, exportTraces, framed(0, oneSpan))
	require.Equal(t, "14", answer.Get("Grpc-Status"))
	require.Equal(t, "100%25%20busy", answer.Get("Grpc-Message"))
	details, err := base64.RawStdEncoding.DecodeString(answer.Get("Grpc-Status-Details-Bin"))
	require.NoError(t, err)
	var status rpcstatus.Status
	var retry errdetails.RetryInfo
	require.NoError(t, proto.Unmarshal(details, &status))
	require.NoError(t, status.Details[0].UnmarshalTo(&retry))
	require.Equal(t, time.Second, retry.RetryDelay.AsDuration())
}

func FuzzCall(f *testing.F) {
	f.Add(framed(0, oneSpan))
	f.Add(framed(1, gzipped(oneSpan)))
	f.Add(framed(0, nil))
	handler := apptest.New(f).Handler()
	f.Fuzz(func(t *testing.T, stream []byte) {
		// Metrics are read whole and not stored, so the store does not grow.
		code := call(handler, "/opentelemetry.proto.collector.metrics.v1.MetricsService/Export", stream, "Grpc-Encoding", "gzip").Get("Grpc-Status")
		require.Contains(t, []string{"0", "3", "8"}, code)
		if code == "0" {
			require.Len(t, stream, 5+int(binary.BigEndian.Uint32(stream[1:])))
		}
	})
}
