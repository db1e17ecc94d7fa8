package storetest

import (
	"bufio"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"
)

// Each emulator prints its port, and ends when its standard input does, so that none outlives a test.
const (
	dynaliteScript = `
const server = require("dynalite")({createTableMs: 0, deleteTableMs: 0});
server.keepAliveTimeout = 0;
server.listen({port: 0, host: "127.0.0.1", backlog: 1024}, () => console.log(server.address().port));
process.stdin.on("end", () => process.exit()).resume();`
	motoScript = `
import logging, os, sys
from moto.server import ThreadedMotoServer
logging.getLogger("werkzeug").setLevel(logging.ERROR)
server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
server.start()
print(server.get_host_and_port()[1], flush=True)
sys.stdin.read()
os._exit(0)`
)

// Environment holds the settings of every AWS client in a test, apart from its endpoints.
var Environment = []string{
	"AWS_ACCESS_KEY_ID=test", "AWS_SECRET_ACCESS_KEY=test", "AWS_SESSION_TOKEN=", "AWS_REGION=" + region, "AWS_DEFAULT_REGION=" + region,
	"AWS_EC2_METADATA_DISABLED=true", "AWS_CONFIG_FILE=" + os.DevNull, "AWS_SHARED_CREDENTIALS_FILE=" + os.DevNull,
}

const region = "us-east-1"

// Root returns the folder of go.mod.
func Root(t testing.TB) string {
	dir, err := os.Getwd()
	require.NoError(t, err)
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
	}
	require.FailNow(t, "the test runs outside the module")
	return ""
}

// Tool returns the path of something that `make aws-tools` installs, and skips the test without it.
func Tool(t testing.TB, name string) string {
	path := filepath.Join(Root(t), ".tools", "aws", filepath.FromSlash(name))
	if _, err := os.Stat(path); err != nil {
		if os.Getenv("SPANWELL_TEST_REQUIRE_TOOLS") == "1" {
			t.Fatalf("%s is missing; run `make aws-tools`", path)
		}
		t.Skipf("%s is missing; run `make aws-tools`", path)
	}
	return path
}

// emulator is started once for all the tests of a process.
type emulator struct {
	once sync.Once
	url  string
	err  error
	// process keeps the pipe to the standard input from being collected.
	process *exec.Cmd
}

var dynalite, moto emulator

// Dynalite returns the URL of an emulator of DynamoDB.
func Dynalite(t testing.TB) string {
	return dynalite.start(t, filepath.Dir(filepath.Dir(Tool(t, "node/node_modules/dynalite"))), "node", "-e", dynaliteScript)
}

// Moto returns the URL of an emulator of S3, CloudFormation and, more slowly, DynamoDB.
func Moto(t testing.TB) string {
	python := Tool(t, "python/bin/python")
	return moto.start(t, filepath.Dir(python), python, "-c", motoScript)
}

func (e *emulator) start(t testing.TB, dir, program string, args ...string) string {
	e.once.Do(func() {
		e.process = exec.Command(program, args...)
		e.process.Dir, e.process.Env = dir, append(os.Environ(), Environment...)
		e.url, e.err = listen(e.process)
	})
	require.NoError(t, e.err)
	return e.url
}

func listen(process *exec.Cmd) (string, error) {
	var complaints strings.Builder
	process.Stderr = &complaints
	if _, err := process.StdinPipe(); err != nil {
		return "", err
	}
	output, err := process.StdoutPipe()
	if err != nil {
		return "", err
	}
	if err := process.Start(); err != nil {
		return "", err
	}
	port, err := bufio.NewReader(output).ReadString('\n')
	if err != nil {
		ended := process.Wait()
		return "", fmt.Errorf("%s ended early: %w\n%s", process.Path, ended, complaints.String())
	}
	return "http://127.0.0.1:" + strings.TrimSpace(port), nil
}
