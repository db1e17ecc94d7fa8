package cli

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"os"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"spanwell/internal/app"
	"spanwell/internal/cli/monitor"
	"spanwell/internal/engine/maintain"
)

const (
	defaultAddress = "127.0.0.1:3000"
	shutdownTime   = 20 * time.Second
)

type server struct {
	*target
	address, pprofAddress string
	auth, demo            bool
	jobInterval           time.Duration
	memoryLimit           app.ByteSize
	certificate           certificateFiles
	otlp                  otlpPorts

	// tlsConfig is nil without TLS.
	tlsConfig *tls.Config
	monitor   *monitor.Monitor
}

func init() {
	register(func(t *target) *cobra.Command {
		s := &server{target: t}
		cmd := &cobra.Command{
			Use:   "serve",
			Short: "Serve every API and the console, and run the scheduled job",
			Long: `Serve every API and the console, and run the scheduled job on a timer.

On a loopback address no key is needed unless --auth is given. On any other
address keys are always needed, and the first start prints an admin key.`,
			Args: cobra.NoArgs,
			RunE: func(cmd *cobra.Command, _ []string) error { return s.serve(cmd.Context(), cmd.OutOrStdout()) },
		}
		flags := cmd.Flags()
		flags.StringVar(&s.address, "addr", defaultAddress, "`HOST:PORT` to listen on; port 0 takes a free one")
		flags.BoolVar(&s.auth, "auth", false, "demand credentials on a loopback address too")
		flags.BoolVar(&s.demo, "demo", false, "put sample traces into the project demo on the first start")
		flags.DurationVar(&s.jobInterval, "rollup-interval", 30*time.Second, "pause between runs of the scheduled job; 0 turns it off")
		flags.Var(&s.memoryLimit, "memory-limit", "soft limit on the process's memory (default 768MiB, more with a large --cache-size)")
		flags.StringVar(&s.pprofAddress, "pprof", "", "serve Go's profiles on this loopback `HOST:PORT`")
		s.certificate.addFlags(flags)
		s.otlp.addFlags(flags)
		t.config.AddServerFlags(flags)
		t.config.Alerts.AddFlags(flags)
		return cmd
	})
}

// resolve gives the address that a HOST:PORT means. The server decides from this address whether it
// needs keys, and listens on the very same one, so a second DNS answer cannot expose an open server.
func resolve(flag, address string) (*net.TCPAddr, error) {
	resolved, err := net.ResolveTCPAddr("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("%s must be like %s: %w", flag, defaultAddress, err)
	}
	return resolved, nil
}

// isOpen tells whether a server lets requests in with no credential.
func isOpen(address *net.TCPAddr, auth bool) bool { return address.IP.IsLoopback() && !auth }

func (s *server) serve(ctx context.Context, out io.Writer) error {
	if s.jobInterval < 0 {
		return errors.New("--rollup-interval must not be negative")
	}
	address, err := resolve("--addr", s.address)
	if err != nil {
		return err
	}
	s.tlsConfig, err = s.certificate.config(s.config.Log)
	if err != nil {
		return err
	}
	defer s.otlp.close()
	if err := s.otlp.listen(); err != nil {
		return err
	}
	s.config.Open = isOpen(address, s.auth) && !s.otlp.exposed()
	s.limitMemory(s.memoryLimit)
	a, err := s.open(ctx)
	if err != nil {
		return err
	}
	s.monitor = monitor.New(a)
	if s.exclusive() {
		if err := a.Job.Resume(ctx); err != nil {
			a.Services.Log.Error("the writes that the last process left cannot be finished yet", "error", err)
		}
	}
	listener, err := net.ListenTCP("tcp", address)
	if err != nil {
		return fmt.Errorf("%w; choose another address with --addr", err)
	}
	defer listener.Close()
	stopProfiles, err := s.serveProfiles()
	if err != nil {
		return err
	}
	defer stopProfiles()

	url := s.urlOf(listener.Addr().(*net.TCPAddr))
	if s.exclusive() && os.WriteFile(s.addressFile(), []byte(url), 0o600) == nil {
		defer os.Remove(s.addressFile())
	}
	if err := s.welcome(ctx, a, url, out); err != nil {
		return err
	}

	ctx, stop := context.WithCancel(ctx)
	var timer sync.WaitGroup
	defer timer.Wait()
	defer stop()
	if s.jobInterval > 0 {
		jobRan := make(chan struct{}, 1)
		timer.Go(func() { s.runJobEvery(ctx, a, s.jobInterval, jobRan) })
		timer.Go(func() { watchAlerts(ctx, a, jobRan) })
	}
	return s.serveUntilDone(ctx, listener, a)
}

func (s *server) urlOf(address *net.TCPAddr) string {
	scheme := "http"
	if s.tlsConfig != nil {
		scheme = "https"
	}
	if address.IP.IsUnspecified() {
		return fmt.Sprintf("%s://localhost:%d", scheme, address.Port)
	}
	return scheme + "://" + address.String()
}

// serveUntilDone returns once no request is under way, so that the store can be closed.
func (s *server) serveUntilDone(ctx context.Context, listener net.Listener, a *app.App) error {
	var underWay sync.RWMutex
	handler := s.monitor.Wrap(a.Handler())
	httpServer := &http.Server{
		Handler: http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if !underWay.TryRLock() {
				panic(http.ErrAbortHandler)
			}
			defer underWay.RUnlock()
			handler.ServeHTTP(w, r)
		}),
		ReadHeaderTimeout: 10 * time.Second,
		ReadTimeout:       app.RequestTimeout,
		WriteTimeout:      app.RequestTimeout + time.Minute,
		IdleTimeout:       2 * time.Minute,
		ErrorLog:          slog.NewLogLogger(a.Services.Log.Handler(), slog.LevelWarn),
	}
	defer underWay.Lock()
	defer httpServer.Close()
	failed := s.startServing(httpServer, listener)
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	deadline, cancel := context.WithTimeout(context.WithoutCancel(ctx), shutdownTime)
	defer cancel()
	if httpServer.Shutdown(deadline) != nil {
		a.Services.Log.Warn("stopping with requests still under way")
	}
	return nil
}

func (s *server) runJobEvery(ctx context.Context, a *app.App, interval time.Duration, ran chan<- struct{}) {
	for pause := interval; ; {
		select {
		case <-ctx.Done():
			return
		case <-time.After(pause):
		}
		run, cancel := context.WithTimeout(ctx, app.RequestTimeout)
		report, err := a.Job.RunScheduled(run)
		cancel()
		s.monitor.ObserveRun(report, err)
		select {
		case ran <- struct{}{}:
		default: // an earlier run has not been followed up yet
		}
		pause = interval
		switch {
		case ctx.Err() != nil, errors.Is(err, maintain.ErrBusy):
		case err != nil:
			a.Services.Log.Error("the scheduled job failed", "error", err)
		default:
			a.Services.Log.Debug("scheduled job", "report", report)
			if !report.Done {
				pause = min(interval, time.Second)
			}
		}
	}
}
