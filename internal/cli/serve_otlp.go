package cli

import (
	"context"
	"crypto/tls"
	"fmt"
	"io"
	"net"
	"net/http"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"spanwell/internal/api/otlp/grpc"
)

// standardOTLP is the value of --otlp-addr that stands for standardOTLPAddresses, where they are free.
const standardOTLP = "standard"

// standardOTLPAddresses are where OpenTelemetry's exporters send by default: over gRPC, and over HTTP.
var standardOTLPAddresses = []string{"127.0.0.1:4317", "127.0.0.1:4318"}

var otlpPaths = []string{"v1/traces", "v1/logs", "v1/metrics"}

// otlpPorts is the further addresses that take OTLP and nothing else.
type otlpPorts struct {
	addresses []string // as --otlp-addr gave them
	listeners []*net.TCPListener
	// taken lists the standard addresses that another program has.
	taken []string
}

func (p *otlpPorts) addFlags(flags *pflag.FlagSet) {
	flags.StringSliceVar(&p.addresses, "otlp-addr", nil,
		"further `ADDRESSES` for OTLP over gRPC and HTTP; "+standardOTLP+" is 4317 and 4318 on loopback, where free")
}

func (p *otlpPorts) listen() error {
	for _, address := range p.addresses {
		if address != standardOTLP {
			if err := p.listenOn(address); err != nil {
				return err
			}
			continue
		}
		for _, standard := range standardOTLPAddresses {
			if p.listenOn(standard) != nil {
				p.taken = append(p.taken, standard)
			}
		}
	}
	return nil
}

func (p *otlpPorts) listenOn(address string) error {
	resolved, err := resolve("--otlp-addr", address)
	if err != nil {
		return err
	}
	listener, err := net.ListenTCP("tcp", resolved)
	if err != nil {
		return fmt.Errorf("%w; choose another address with --otlp-addr", err)
	}
	p.listeners = append(p.listeners, listener)
	return nil
}

func (p *otlpPorts) close() {
	for _, listener := range p.listeners {
		_ = listener.Close() // the server has closed those that it used
	}
}

// exposed tells whether another machine can reach one of the addresses.
func (p *otlpPorts) exposed() bool {
	return slices.ContainsFunc(p.listeners, func(l *net.TCPListener) bool { return !l.Addr().(*net.TCPAddr).IP.IsLoopback() })
}

func (s *server) announceOTLP(out io.Writer) {
	for _, listener := range s.otlp.listeners {
		fmt.Fprintf(out, "Send OTLP over gRPC or HTTP to %s\n", s.urlOf(listener.Addr().(*net.TCPAddr)))
	}
	for _, address := range s.otlp.taken {
		fmt.Fprintf(out, "Another program has %s, so what is sent there does not reach Spanwell.\n", address)
	}
}

// isMainKey is the key, in a request's context, of whether it came to the address of --addr.
type isMainKey struct{}

// startServing starts a server on the main address and on those for OTLP, and makes all take gRPC too.
// The channel gets the error with which one of them stops.
func (s *server) startServing(httpServer *http.Server, main net.Listener) <-chan error {
	httpServer.Protocols = new(http.Protocols)
	httpServer.Protocols.SetHTTP1(true)
	httpServer.Protocols.SetHTTP2(true)
	httpServer.Protocols.SetUnencryptedHTTP2(true)
	httpServer.Handler = routeOTLP(httpServer.Handler)
	httpServer.BaseContext = func(l net.Listener) context.Context {
		return context.WithValue(context.Background(), isMainKey{}, l.Addr().String() == main.Addr().String())
	}
	listeners := []net.Listener{main}
	for _, listener := range s.otlp.listeners {
		listeners = append(listeners, listener)
	}
	if s.tlsConfig != nil {
		s.tlsConfig.NextProtos = []string{"h2", "http/1.1"}
	}
	failed := make(chan error, len(listeners))
	for _, listener := range listeners {
		if s.tlsConfig != nil {
			listener = tls.NewListener(listener, s.tlsConfig)
		}
		go func() { failed <- httpServer.Serve(listener) }()
	}
	return failed
}

// routeOTLP adds gRPC to a handler, and keeps its other routes from the addresses that are for OTLP.
func routeOTLP(overHTTP http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		isMain, _ := r.Context().Value(isMainKey{}).(bool)
		switch {
		case grpc.IsCall(r):
			grpc.Serve(w, r, overHTTP)
		case isMain || slices.Contains(otlpPaths, strings.Trim(r.URL.Path, "/")):
			overHTTP.ServeHTTP(w, r)
		default:
			http.Error(w, "This address takes only OTLP: gRPC, or POST to /v1/traces, /v1/logs and /v1/metrics.", http.StatusNotFound)
		}
	})
}
