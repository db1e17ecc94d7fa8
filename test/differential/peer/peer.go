// Package peer runs the released SideSeat server, which tests and the benchmark compare Spanwell with.
// `make sideseat-server` installs it.
package peer

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"time"
)

// ErrNotInstalled reports that the server is not in the tools folder.
var ErrNotInstalled = errors.New("the SideSeat server is not installed: run `make sideseat-server`")

const (
	host         = "127.0.0.1"
	startTimeout = time.Minute
	stopTimeout  = 30 * time.Second
)

// Server is a running SideSeat server with no authentication. Its one project is "default".
type Server struct {
	// URL is the server's address, with no trailing slash.
	URL string
	// DataDir holds all that the server stores.
	DataDir string
	// PID is that of the server itself, not of a launcher, so its memory can be measured.
	PID int

	process *os.Process
	exited  chan struct{}
	logPath string
}

// Binary finds the server under .tools, in the working directory or one above it.
func Binary() (string, error) {
	dir, err := os.Getwd()
	if err != nil {
		return "", err
	}
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		packages := filepath.Join(dir, ".tools", "sideseat", "node_modules", "@sideseat")
		platforms, _ := os.ReadDir(packages) // most folders have none
		for _, platform := range platforms {
			if path, err := exec.LookPath(filepath.Join(packages, platform.Name(), "sideseat")); err == nil {
				return path, nil
			}
		}
	}
	return "", ErrNotInstalled
}

// Start runs a server on a free loopback port, with its home, data and log in dir, and returns once
// it answers. ctx bounds that wait alone. The caller must Stop the server.
func Start(ctx context.Context, dir string) (*Server, error) {
	binary, err := Binary()
	if err != nil {
		return nil, err
	}
	if dir, err = filepath.Abs(dir); err != nil {
		return nil, err
	}
	port, err := freePort()
	if err != nil {
		return nil, err
	}
	home := filepath.Join(dir, "home")
	s := &Server{
		URL:     "http://" + net.JoinHostPort(host, port),
		DataDir: filepath.Join(dir, "data"),
		exited:  make(chan struct{}),
		logPath: filepath.Join(dir, "sideseat.log"),
	}
	if err := errors.Join(os.MkdirAll(home, 0o700), os.MkdirAll(s.DataDir, 0o700)); err != nil {
		return nil, err
	}
	log, err := os.Create(s.logPath)
	if err != nil {
		return nil, err
	}
	defer log.Close()

	cmd := exec.Command(binary, "--host", host, "--port", port, "--no-auth", "--no-update-check",
		"--pricing-sync-hours", "0", "--otel-grpc", "false", "--mcp", "false",
		"--secrets-backend", "file", "--credentials-scan-env", "false")
	// Nothing of the caller's environment is passed on: the server reads settings and keys from it.
	cmd.Env = []string{"HOME=" + home, "SIDESEAT_DATA_DIR=" + s.DataDir}
	cmd.Dir, cmd.Stdout, cmd.Stderr = home, log, log
	if err := cmd.Start(); err != nil {
		return nil, fmt.Errorf("start SideSeat: %w", err)
	}
	s.process, s.PID = cmd.Process, cmd.Process.Pid
	go func() {
		_ = cmd.Wait() // the log says why it ended
		close(s.exited)
	}()
	if err := s.awaitHealth(ctx); err != nil {
		s.Stop()
		return nil, fmt.Errorf("start SideSeat: %w\n%s", err, s.Log())
	}
	return s, nil
}

// Stop ends the server and waits for it. It may be called again.
func (s *Server) Stop() {
	_ = s.process.Signal(os.Interrupt) // it may have ended already
	select {
	case <-s.exited:
	case <-time.After(stopTimeout):
		_ = s.process.Kill()
		<-s.exited
	}
}

// Log gives what the server has printed so far.
func (s *Server) Log() string {
	text, err := os.ReadFile(s.logPath)
	if err != nil {
		return err.Error()
	}
	return string(text)
}

func (s *Server) awaitHealth(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, startTimeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, s.URL+"/api/v1/health", nil)
	if err != nil {
		return err
	}
	for {
		if response, err := http.DefaultClient.Do(request); err == nil {
			response.Body.Close()
			if response.StatusCode == http.StatusOK {
				return nil
			}
		}
		select {
		case <-s.exited:
			return errors.New("it ended before it answered")
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(50 * time.Millisecond):
		}
	}
}

func freePort() (string, error) {
	listener, err := net.Listen("tcp", net.JoinHostPort(host, "0"))
	if err != nil {
		return "", err
	}
	defer listener.Close()
	return strconv.Itoa(listener.Addr().(*net.TCPAddr).Port), nil
}
