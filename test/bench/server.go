package main

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"time"

	"spanwell/test/differential/peer"
)

// subject is a server under measurement.
type subject struct {
	name, url string
	pid       int
	isPeer    bool
	data      *dataSet

	// Ingest ends when the last batch is acknowledged, and is visible when a list counts every span.
	ingest, visible, merge time.Duration
	sentBytes              int64
	peakMemory, disk       int64
	times                  map[string][]time.Duration
}

var peakLine = regexp.MustCompile(`VmHWM:\s*(\d+) kB`)

// notePeakMemory reads the process's peak resident size, which only Linux tells.
func (s *subject) notePeakMemory() {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", s.pid))
	if found := peakLine.FindSubmatch(status); found != nil {
		kilobytes, _ := strconv.ParseInt(string(found[1]), 10, 64)
		s.peakMemory = max(s.peakMemory, kilobytes<<10)
	}
}

func diskUse(dir string) (bytes int64) {
	_ = filepath.WalkDir(dir, func(_ string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			if info, err := entry.Info(); err == nil { // a running server may have removed it
				bytes += info.Size()
			}
		}
		return nil
	})
	return bytes
}

// spanwell is the program on a data folder of its own.
type spanwell struct {
	subject
	options
	folder      string
	profilePort int
	process     *exec.Cmd
}

func newSpanwell(o options, name, dir string, data *dataSet, profilePort int) *spanwell {
	return &spanwell{subject: subject{name: name, data: data}, options: o, folder: filepath.Join(dir, strconv.Itoa(profilePort)), profilePort: profilePort}
}

var address = regexp.MustCompile(`http://127\.0\.0\.1:\d+`)

func (s *spanwell) start(args ...string) error {
	if s.profiles {
		args = append(args, "--pprof", fmt.Sprint("127.0.0.1:", s.profilePort))
	}
	process := exec.Command(s.binary, append([]string{"serve", "--addr", "127.0.0.1:0", "--data", s.folder}, args...)...)
	process.Stderr = os.Stderr
	output, err := process.StdoutPipe()
	if err == nil {
		err = process.Start()
	}
	if err != nil {
		return err
	}
	s.process, s.pid = process, process.Process.Pid
	for lines := bufio.NewScanner(output); lines.Scan(); {
		if s.url = address.FindString(lines.Text()); s.url != "" {
			go func() { _, _ = io.Copy(io.Discard, output) }()
			return nil
		}
	}
	return fmt.Errorf("%s ended without printing its address", s.binary)
}

func (s *spanwell) stop() {
	if s.process != nil {
		s.notePeakMemory()
		_ = s.process.Process.Signal(os.Interrupt)
		_ = s.process.Wait()
		s.process = nil
	}
}

// prepare loads a server with its default settings, merges what is left, and starts it again.
func (s *spanwell) prepare(ctx context.Context) error {
	if err := s.start(); err != nil {
		return err
	}
	if err := s.load(ctx); err != nil {
		return err
	}
	s.stop()
	progress("%s: merging", s.name)
	began := time.Now()
	compact := exec.CommandContext(ctx, s.binary, "compact", "--data", s.folder)
	if err := compact.Start(); err != nil {
		return err
	}
	ended := make(chan error)
	go func() { ended <- compact.Wait() }()
	for s.pid = compact.Process.Pid; ; s.notePeakMemory() {
		select {
		case <-time.After(20 * time.Millisecond):
		case err := <-ended:
			if err != nil {
				return fmt.Errorf("compact: %w", err)
			}
			s.merge, s.disk = time.Since(began), diskUse(s.folder)
			return s.start()
		}
	}
}

func prepareSideSeat(ctx context.Context, dir string, data *dataSet) (*subject, func(), error) {
	server, err := peer.Start(ctx, filepath.Join(dir, "sideseat"))
	if err != nil {
		return nil, nil, err
	}
	s := &subject{name: "SideSeat", url: server.URL, pid: server.PID, isPeer: true, data: data}
	err = s.load(ctx)
	s.notePeakMemory()
	// A clean stop folds its log into its database, as compact does for Spanwell.
	if server.Stop(); err != nil {
		log := server.Log()
		return nil, nil, fmt.Errorf("%w; its log ends:\n%s", err, log[max(len(log)-2000, 0):])
	}
	s.disk = diskUse(server.DataDir)
	if server, err = peer.Start(ctx, filepath.Join(dir, "sideseat")); err != nil {
		return nil, nil, err
	}
	s.url, s.pid = server.URL, server.PID
	return s, server.Stop, nil
}
