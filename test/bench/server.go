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

	loadFigures
	times map[string][]time.Duration
}

// loadFigures is what a load took.
type loadFigures struct {
	Spans int
	// Ingest ends when the last batch is acknowledged, and Visible when a list counts every span.
	Ingest, Visible, Merge      time.Duration
	SentBytes, PeakMemory, Disk int64
}

func (s *subject) noteTime(kind string, took time.Duration) {
	if s.times == nil {
		s.times = map[string][]time.Duration{}
	}
	s.times[kind] = append(s.times[kind], took)
}

var peakLine = regexp.MustCompile(`VmHWM:\s*(\d+) kB`)

// notePeakMemory reads the process's peak resident size, which only Linux tells.
func (s *subject) notePeakMemory() {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", s.pid))
	if found := peakLine.FindSubmatch(status); found != nil {
		kilobytes, _ := strconv.ParseInt(string(found[1]), 10, 64)
		s.PeakMemory = max(s.PeakMemory, kilobytes<<10)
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

func newSpanwell(o options, name, folder string, profilePort int) *spanwell {
	return &spanwell{subject: subject{name: name}, options: o, folder: folder, profilePort: profilePort}
}

var address = regexp.MustCompile(`http://127\.0\.0\.1:\d+`)

func (s *spanwell) start(args ...string) error {
	if s.servePprof || s.profileDir != "" {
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
func (s *spanwell) prepare(ctx context.Context, load func(context.Context) error) error {
	err := s.loadOnce(s.folder, func() error {
		if err := s.start(); err != nil {
			return err
		}
		if err := load(ctx); err != nil {
			return err
		}
		s.stop()
		progress("%s: merging", s.name)
		began := time.Now()
		err := s.compact(ctx)
		s.Merge, s.Disk = time.Since(began), diskUse(s.folder)
		return err
	})
	if err != nil {
		return err
	}
	return s.start()
}

func (s *spanwell) compact(ctx context.Context) error {
	if s.profileDir != "" {
		return s.profileMerge(ctx)
	}
	compact := exec.CommandContext(ctx, s.binary, "compact", "--data", s.folder)
	compact.Stderr = os.Stderr
	if err := compact.Start(); err != nil {
		return err
	}
	ended := make(chan error)
	go func() { ended <- compact.Wait() }()
	s.pid = compact.Process.Pid
	for {
		select {
		case <-time.After(20 * time.Millisecond):
			s.notePeakMemory()
		case err := <-ended:
			return err
		}
	}
}

func prepareSideSeat(ctx context.Context, dir string, data *dataSet) (*subject, func(), error) {
	s, folder := &subject{name: "SideSeat", isPeer: true, data: data}, filepath.Join(dir, "sideseat")
	err := s.loadOnce(folder, func() error {
		server, err := peer.Start(ctx, folder)
		if err != nil {
			return err
		}
		s.url, s.pid = server.URL, server.PID
		err = s.loadInSteps(ctx)
		s.notePeakMemory()
		// A clean stop folds its log into its database, as compact does for Spanwell.
		server.Stop()
		if err != nil {
			log := server.Log()
			return fmt.Errorf("%w; its log ends:\n%s", err, log[max(len(log)-2000, 0):])
		}
		s.Disk = diskUse(server.DataDir)
		return nil
	})
	if err != nil {
		return nil, nil, err
	}
	server, err := peer.Start(ctx, folder)
	if err != nil {
		return nil, nil, err
	}
	s.url, s.pid = server.URL, server.PID
	return s, server.Stop, nil
}
