package main

import (
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"time"
)

// remembered fills value from a file. If there is none, it calls compute, and writes the value to the file.
func remembered(path string, value any, compute func() error) error {
	data, err := os.ReadFile(path)
	if err == nil {
		return json.Unmarshal(data, value)
	}
	if !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err := compute(); err != nil {
		return err
	}
	if data, err = json.Marshal(value); err != nil {
		return err
	}
	return os.WriteFile(path, data, 0o600)
}

// loadOnce fills a data folder, unless an earlier run with -keep has. The figures of the load are then that run's.
func (s *subject) loadOnce(folder string, load func() error) error {
	if _, err := os.Stat(folder); errors.Is(err, fs.ErrNotExist) {
		_ = os.Remove(folder + ".json") // there may be none
	}
	return remembered(folder+".json", &s.loadFigures, func() error {
		if err := os.RemoveAll(folder); err != nil {
			return err
		}
		return load()
	})
}

// endOfSpans gives the time at which a workload ends, which is the same in each run on one folder.
func endOfSpans(path string) (end time.Time, err error) {
	err = remembered(path, &end, func() error {
		end = time.Now().UTC().Truncate(24 * time.Hour).Add(-time.Hour)
		return nil
	})
	return end, err
}
