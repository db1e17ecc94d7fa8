package cli

import (
	"errors"
	"net"
	"net/http"
	"net/http/pprof"
	"time"
)

func (s *server) serveProfiles() (stop func(), err error) {
	if s.pprofAddress == "" {
		return func() {}, nil
	}
	address, err := resolve("--pprof", s.pprofAddress)
	if err != nil {
		return nil, err
	}
	if !address.IP.IsLoopback() {
		return nil, errors.New("--pprof must be a loopback address, such as 127.0.0.1:6060: profiles need no key")
	}
	listener, err := net.ListenTCP("tcp", address)
	if err != nil {
		return nil, err
	}
	mux := http.NewServeMux()
	mux.HandleFunc("/debug/pprof/", pprof.Index)
	mux.HandleFunc("/debug/pprof/profile", pprof.Profile)
	mux.HandleFunc("/debug/pprof/trace", pprof.Trace)
	profiles := &http.Server{Handler: mux, ReadHeaderTimeout: 10 * time.Second}
	go func() { _ = profiles.Serve(listener) }() // it ends with ErrServerClosed
	s.config.Log.Info("serving profiles", "url", "http://"+listener.Addr().String()+"/debug/pprof/")
	return func() { profiles.Close() }, nil
}
