package main

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"runtime/pprof"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"spanwell/internal/engine"
	"spanwell/internal/engine/maintain"
	"spanwell/internal/store/embedded"
)

const profileSeconds = 2

var notInFileName = regexp.MustCompile(`[^a-z0-9]+`)

func (s *spanwell) profilePath(name string) string {
	return filepath.Join(s.profileDir, strings.Trim(notInFileName.ReplaceAllString(strings.ToLower(s.workload+" "+name), "-"), "-")+".pprof")
}

// profiled takes CPU profiles of the server during some work, if -cpuprofile asks for them. The server
// gives one for a fixed time, so there are several; `go tool pprof` adds up the files that it is given.
func (s *spanwell) profiled(ctx context.Context, name string, work func() error) error {
	if s.profileDir == "" {
		return work()
	}
	var done atomic.Bool
	var group errgroup.Group
	group.Go(func() error {
		profiler := subject{name: "the profiler", url: fmt.Sprint("http://127.0.0.1:", s.profilePort)}
		for part := 1; !done.Load(); part++ {
			_, profile, err := profiler.do(ctx, http.MethodGet, fmt.Sprint("/debug/pprof/profile?seconds=", profileSeconds), nil)
			if err != nil {
				return err
			}
			if err := os.WriteFile(s.profilePath(fmt.Sprint(name, " ", part)), profile, 0o600); err != nil {
				return err
			}
		}
		return nil
	})
	err := work()
	done.Store(true)
	return errors.Join(err, group.Wait())
}

// profileRequests repeats a kind of request for the length of one profile. These requests are not timed.
func (s *spanwell) profileRequests(ctx context.Context, name string, path func(round int) string) error {
	if s.profileDir == "" {
		return nil
	}
	return s.profiled(ctx, name, func() error {
		began := time.Now()
		for round := 0; time.Since(began) < profileSeconds*time.Second*3/4; round++ {
			if _, _, err := s.get(ctx, path(round)); err != nil {
				return err
			}
		}
		return nil
	})
}

// profileMerge does the work of `spanwell compact` in this process, since that command serves no profiles.
func (s *spanwell) profileMerge(ctx context.Context) error {
	db, err := embedded.Open(s.folder)
	if err != nil {
		return err
	}
	defer db.Close()
	e, err := engine.Open(ctx, db.Store(), engine.Options{Now: time.Now, Packing: engine.FolderPacking})
	if err != nil {
		return err
	}
	file, err := os.Create(s.profilePath("merge"))
	if err != nil {
		return err
	}
	defer file.Close()
	if err := pprof.StartCPUProfile(file); err != nil {
		return err
	}
	defer pprof.StopCPUProfile()
	e.Job.Grace = 0
	for {
		report, err := e.Job.Run(ctx)
		if err != nil || report == (maintain.Report{Done: true}) {
			return err
		}
	}
}
