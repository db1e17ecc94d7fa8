package stack

import (
	"bytes"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"spanwell/internal/testkit/storetest"
)

// building keeps parallel tests from writing the same binaries.
var building sync.Mutex

// Build compiles main packages for this machine, and returns the folder that has them by name.
func Build(t testing.TB, packages ...string) string {
	building.Lock()
	defer building.Unlock()
	dir := filepath.Join(storetest.Root(t), "bin", "test", "functions") + string(filepath.Separator)
	build := exec.Command("go", append([]string{"build", "-buildvcs=false", "-tags=lambda.norpc", "-ldflags=-s -w", "-o", dir}, packages...)...)
	build.Dir, build.Env = storetest.Root(t), append(os.Environ(), "CGO_ENABLED=0")
	output, err := build.CombinedOutput()
	require.NoError(t, err, "%s", output)
	return dir
}

// Lambda is one binary under the Lambda runtime emulator, which starts it at the first invocation.
type Lambda struct {
	// Stop ends the emulator, whereupon the function ends by itself.
	Stop func()

	url, logFile string
	emulatorPID  int
	// busy allows one invocation at a time, as Lambda does for one instance.
	busy sync.Mutex
}

func freeAddresses(t testing.TB) (addresses [2]string) {
	for i := range addresses {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		require.NoError(t, err)
		defer listener.Close()
		addresses[i] = listener.Addr().String()
	}
	return addresses
}

// StartLambda runs a binary with just these variables, until the test ends.
func StartLambda(t testing.TB, binary string, env []string) *Lambda {
	addresses := freeAddresses(t)
	l := &Lambda{url: "http://" + addresses[0] + "/2015-03-31/functions/function/invocations", logFile: filepath.Join(t.TempDir(), "log")}
	log, err := os.Create(l.logFile)
	require.NoError(t, err)
	defer log.Close()
	emulator := exec.Command(storetest.Tool(t, "rie/aws-lambda-rie"), "--log-level", "error",
		"--runtime-interface-emulator-address", addresses[0], "--runtime-api-address", addresses[1], binary)
	emulator.Env, emulator.Stdout, emulator.Stderr = env, log, log
	require.NoError(t, emulator.Start())
	l.emulatorPID = emulator.Process.Pid
	l.Stop = sync.OnceFunc(func() {
		_ = emulator.Process.Kill()
		_ = emulator.Wait()
	})
	t.Cleanup(l.Stop)
	require.Eventually(t, func() bool {
		connection, err := net.Dial("tcp", addresses[0])
		return err == nil && connection.Close() == nil
	}, time.Minute, 5*time.Millisecond)
	return l
}

// Invoke sends an event and returns the reply.
func (l *Lambda) Invoke(event []byte) ([]byte, error) {
	l.busy.Lock()
	defer l.busy.Unlock()
	response, err := http.Post(l.url, "application/json", bytes.NewReader(event))
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	reply, err := io.ReadAll(response.Body)
	if err == nil && (response.StatusCode != http.StatusOK || bytes.HasPrefix(reply, []byte(`{"error`))) {
		err = fmt.Errorf("the invocation failed: %s %s", response.Status, reply)
	}
	return reply, err
}

var peakResident = regexp.MustCompile(`VmHWM:\s*(\d+) kB`)

// PeakMemory returns the most memory, in MiB, that the function has held. It skips the test outside Linux.
func (l *Lambda) PeakMemory(t testing.TB) int {
	statuses, _ := filepath.Glob("/proc/[0-9]*/status") // The pattern is valid.
	if len(statuses) == 0 {
		t.Skip("this system has no /proc")
	}
	for _, path := range statuses {
		status, _ := os.ReadFile(path) // Another process may have ended.
		if bytes.Contains(status, fmt.Appendf(nil, "\nPPid:\t%d\n", l.emulatorPID)) {
			kibibytes, err := strconv.Atoi(string(peakResident.FindSubmatch(status)[1]))
			require.NoError(t, err)
			return kibibytes >> 10
		}
	}
	require.FailNow(t, "the function is not running", l.Log())
	return 0
}

// Log returns what the function and the emulator have printed.
func (l *Lambda) Log() string {
	text, _ := os.ReadFile(l.logFile) // It was created with the emulator.
	return string(text)
}
