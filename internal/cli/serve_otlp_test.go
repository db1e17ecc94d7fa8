package cli

import (
	"bytes"
	"io"
	"net"
	"net/http"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/codec/otlp"
	"spanwell/internal/span"
	"spanwell/internal/testkit/apptest"
)

func TestAnOTLPAddressTakesGRPCAndHTTPAndNothingElse(t *testing.T) {
	a := apptest.New(t)
	s := &server{otlp: otlpPorts{addresses: []string{"127.0.0.1:0"}}}
	require.NoError(t, s.otlp.listen())
	require.False(t, s.otlp.exposed())
	main, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	httpServer := &http.Server{Handler: a.Handler()}
	s.startServing(httpServer, main)
	defer httpServer.Close()

	http2 := &http.Transport{Protocols: new(http.Protocols)}
	http2.Protocols.SetUnencryptedHTTP2(true)
	post := func(transport http.RoundTripper, address net.Addr, path, contentType string, body []byte) *http.Response {
		response, err := (&http.Client{Transport: transport}).Post("http://"+address.String()+path, contentType, bytes.NewReader(body))
		require.NoError(t, err)
		defer response.Body.Close()
		_, err = io.Copy(io.Discard, response.Body)
		require.NoError(t, err)
		return response
	}
	extra := s.otlp.listeners[0].Addr()
	message := otlp.EncodeProto([]*span.Span{spanToImport(1, "by gRPC")})
	call := post(http2, extra, "/opentelemetry.proto.collector.trace.v1.TraceService/Export", "application/grpc",
		append([]byte{0, 0, 0, 0, byte(len(message))}, message...))
	require.Equal(t, "0", call.Trailer.Get("Grpc-Status"))
	post(nil, extra, "/v1/traces", protobufType, otlp.EncodeProto([]*span.Span{spanToImport(2, "by HTTP")}))
	require.Equal(t, []string{"by gRPC", "by HTTP"}, a.Get("/spans").OK().Strings("data.#.operation_name"))

	require.Equal(t, http.StatusNotFound, post(nil, extra, "/api/admin/v1/compact", "", nil).StatusCode)
	require.Equal(t, http.StatusOK, post(nil, main.Addr(), "/api/admin/v1/compact", "", nil).StatusCode)
}

func TestATakenAddressStopsTheServerOnlyIfItWasNamed(t *testing.T) {
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer taken.Close()
	defer func(standard []string) { standardOTLPAddresses = standard }(standardOTLPAddresses)
	standardOTLPAddresses = []string{taken.Addr().String(), "127.0.0.1:0"}

	standard := otlpPorts{addresses: []string{standardOTLP}}
	defer standard.close()
	require.NoError(t, standard.listen())
	require.Len(t, standard.listeners, 1)
	require.Equal(t, []string{taken.Addr().String()}, standard.taken)

	named := otlpPorts{addresses: []string{taken.Addr().String()}}
	require.ErrorContains(t, named.listen(), "--otlp-addr")
}

func TestAnOTLPAddressBeyondLoopbackExposesTheServer(t *testing.T) {
	ports := otlpPorts{addresses: []string{"127.0.0.1:0", ":0"}}
	defer ports.close()
	require.NoError(t, ports.listen())
	require.True(t, ports.exposed())
}
