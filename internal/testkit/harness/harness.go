// Package harness builds the real binary and runs it, for tests that drive it from outside.
package harness

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

const patience = 2 * time.Minute

// Binary gives the path of the program, built once. SPANWELL_TEST_BINARY names one to use instead.
func Binary(t testing.TB) string {
	t.Helper()
	path, err := build()
	require.NoError(t, err)
	return path
}

var build = sync.OnceValues(func() (string, error) {
	if path := os.Getenv("SPANWELL_TEST_BINARY"); path != "" {
		return path, nil
	}
	module, err := exec.Command("go", "env", "GOMOD").Output()
	if err != nil {
		return "", fmt.Errorf("find the module: %w", err)
	}
	root := filepath.Dir(strings.TrimSpace(string(module)))
	path := filepath.Join(root, "bin", "test", "spanwell")
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return "", err
	}
	// Several test packages may build at once. Those that wait find the binary up to date.
	lock, err := os.Create(path + ".lock")
	if err != nil {
		return "", err
	}
	defer lock.Close()
	if err := syscall.Flock(int(lock.Fd()), syscall.LOCK_EX); err != nil {
		return "", err
	}
	cmd := exec.Command("go", "build", "-buildvcs=false", "-ldflags=-s -w", "-o", path, "./cmd/spanwell")
	cmd.Dir, cmd.Env = root, append(os.Environ(), "CGO_ENABLED=0")
	if output, err := cmd.CombinedOutput(); err != nil {
		return "", fmt.Errorf("build spanwell: %w\n%s", err, output)
	}
	return path, nil
})

// Command prepares a run of the program with none of the user's SPANWELL_* variables, and with a
// default data folder of its own.
func Command(t testing.TB, args ...string) *exec.Cmd {
	t.Helper()
	return command(t, Binary(t), args...)
}

func command(t testing.TB, binary string, args ...string) *exec.Cmd {
	cmd := exec.Command(binary, args...)
	cmd.Env = slices.DeleteFunc(os.Environ(), func(variable string) bool { return strings.HasPrefix(variable, "SPANWELL_") })
	cmd.Env = append(cmd.Env, "XDG_DATA_HOME="+t.TempDir(), "AWS_EC2_METADATA_DISABLED=true")
	return cmd
}

// Result is what a finished command printed, and its exit status.
type Result struct {
	Stdout, Stderr string
	Status         int
}

// Try runs a command to its end.
func Try(t testing.TB, args ...string) Result {
	t.Helper()
	var stdout, stderr bytes.Buffer
	cmd := Command(t, args...)
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Run(); !errors.As(err, new(*exec.ExitError)) {
		require.NoError(t, err)
	}
	return Result{stdout.String(), stderr.String(), cmd.ProcessState.ExitCode()}
}

// Run runs a command that must succeed, and returns its standard output, trimmed.
func Run(t testing.TB, args ...string) string {
	t.Helper()
	result := Try(t, args...)
	require.Zero(t, result.Status, "spanwell %v: %s", args, result.Stderr)
	return strings.TrimSpace(result.Stdout)
}

// Server is a running `spanwell serve`.
type Server struct {
	// URL has no trailing slash.
	URL string
	// Data is the data folder, unless the server is on a table.
	Data string
	// AdminKey is the key that a first start with --auth printed.
	AdminKey string
	Process  *os.Process

	t      testing.TB
	output lockedBuffer
	exited chan struct{}
	err    error
}

var (
	listening = regexp.MustCompile(`listening on (http://\S+)\n`)
	adminKey  = regexp.MustCompile(`\bbk_\w{40}\b`)
)

// Start runs `spanwell serve` with further arguments on a free loopback port, until the test ends.
// It gets a fresh data folder unless the arguments hold --data or --table.
func Start(t testing.TB, args ...string) *Server {
	t.Helper()
	return StartBinary(t, Binary(t), args...)
}

// StartBinary is Start for another build of the program.
func StartBinary(t testing.TB, binary string, args ...string) *Server {
	t.Helper()
	s := &Server{t: t, exited: make(chan struct{})}
	if i := slices.Index(args, "--data"); i >= 0 {
		s.Data = args[i+1]
	} else if !slices.Contains(args, "--table") {
		s.Data = t.TempDir()
		args = append([]string{"--data", s.Data}, args...)
	}
	cmd := command(t, binary, append([]string{"serve", "--addr", "127.0.0.1:0"}, args...)...)
	cmd.Stdout, cmd.Stderr = &s.output, &s.output
	require.NoError(t, cmd.Start())
	s.Process = cmd.Process
	go func() {
		s.err = cmd.Wait()
		close(s.exited)
	}()
	t.Cleanup(func() {
		s.Kill()
		if t.Failed() {
			t.Logf("spanwell serve printed:\n%s", s.Output())
		}
	})
	for deadline := time.After(patience); ; {
		if match := listening.FindStringSubmatch(s.Output()); match != nil {
			s.URL, s.AdminKey = match[1], adminKey.FindString(s.Output())
			return s
		}
		select {
		case <-s.exited:
			require.FailNow(t, "spanwell serve ended at its start", "%v", s.err)
		case <-deadline:
			require.FailNow(t, "spanwell serve did not start")
		case <-time.After(5 * time.Millisecond):
		}
	}
}

// Output gives all that the server has printed.
func (s *Server) Output() string { return s.output.String() }

// Stop ends the server with SIGTERM, and demands a clean exit.
func (s *Server) Stop() {
	s.t.Helper()
	require.NoError(s.t, s.Process.Signal(syscall.SIGTERM))
	select {
	case <-s.exited:
		require.NoError(s.t, s.err)
	case <-time.After(patience):
		require.FailNow(s.t, "spanwell serve did not stop")
	}
}

// Kill ends the server with SIGKILL, unless it has ended.
func (s *Server) Kill() {
	_ = s.Process.Kill()
	<-s.exited
}

type lockedBuffer struct {
	mu     sync.Mutex
	buffer bytes.Buffer
}

func (b *lockedBuffer) Write(data []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buffer.Write(data)
}

func (b *lockedBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buffer.String()
}
