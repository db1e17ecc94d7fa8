// Package clickhouse runs a bare ClickHouse, which the benchmark compares Spanwell with: PyPI's chdb,
// in a Python process that takes one statement a line. `make clickhouse` installs it.
package clickhouse

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"time"
)

const python = ".tools/clickhouse/bin/python"

// The time is taken inside the process, so ClickHouse is not charged for the pipe.
const program = `
import json, sys, time
from chdb import session
db = session.Session(sys.argv[1])
for line in sys.stdin:
    began = time.perf_counter_ns()
    rows = db.query(json.loads(line), "TabSeparated").bytes()
    print(json.dumps({"Took": time.perf_counter_ns() - began, "Rows": rows.decode()}), flush=True)
db.close()`

// DB is a running ClickHouse.
type DB struct {
	process *exec.Cmd
	in      io.WriteCloser
	out     *json.Decoder
}

// Open starts ClickHouse on a data folder. Call it from the project's root.
func Open(folder string) (*DB, error) {
	if _, err := os.Stat(python); err != nil {
		return nil, errors.New("ClickHouse is not installed: run `make clickhouse`")
	}
	process := exec.Command(python, "-c", program, folder)
	process.Stderr = os.Stderr
	in, err := process.StdinPipe()
	if err != nil {
		return nil, err
	}
	out, err := process.StdoutPipe()
	if err != nil {
		return nil, err
	}
	return &DB{process, in, json.NewDecoder(bufio.NewReader(out))}, process.Start()
}

// PID gives the id of ClickHouse's process.
func (db *DB) PID() int { return db.process.Process.Pid }

// Run runs statements in turn, and gives their rows as lines of tab-separated values, and the time that they took.
func (db *DB) Run(statements ...string) (rows string, took time.Duration, err error) {
	for _, statement := range statements {
		if err := json.NewEncoder(db.in).Encode(statement); err != nil {
			return "", 0, err
		}
		var answer struct {
			Took time.Duration
			Rows string
		}
		if err := db.out.Decode(&answer); err != nil {
			return "", 0, fmt.Errorf("ClickHouse ended at %.200q: %w", statement, err)
		}
		rows += answer.Rows
		took += answer.Took
	}
	return rows, took, nil
}

// Close ends the process and waits for it.
func (db *DB) Close() error { return errors.Join(db.in.Close(), db.process.Wait()) }
