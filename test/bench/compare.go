package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/tidwall/gjson"

	"spanwell/test/bench/clickhouse"
)

// prepareClickHouse loads and merges ClickHouse's table, unless that is kept from an earlier run, and opens it.
func prepareClickHouse(dir string, data traffic) (*subject, *clickhouse.DB, error) {
	s, folder := &subject{name: "ClickHouse"}, filepath.Join(dir, "clickhouse")
	err := s.loadOnce(folder, func() error {
		progress("ClickHouse: writing its rows")
		rows := filepath.Join(dir, "rows.jsonl")
		defer os.Remove(rows)
		if err := clickhouse.WriteRows(rows, data.spans); err != nil {
			return err
		}
		db, err := clickhouse.Open(folder)
		if err != nil {
			return err
		}
		defer db.Close()
		progress("ClickHouse: loading")
		s.pid, s.Spans = db.PID(), data.count
		if s.Ingest, err = db.Load(rows); err != nil {
			return err
		}
		s.Visible = s.Ingest
		if s.Merge, err = db.Merge(); err != nil {
			return err
		}
		s.notePeakMemory()
		s.Disk, err = db.DiskBytes()
		return err
	})
	if err != nil {
		return nil, nil, err
	}
	db, err := clickhouse.Open(folder)
	if err != nil {
		return nil, nil, err
	}
	s.pid = db.PID()
	return s, db, nil
}

// askNativeQuestions times the 13 questions, beside ClickHouse if that is among the peers. The two take
// turns, and must give the same answers.
func (s *spanwell) askNativeQuestions(ctx context.Context, dir string, data traffic) error {
	subjects := []*subject{&s.subject}
	var db *clickhouse.DB
	if s.withPeer("clickhouse") {
		theirs, opened, err := prepareClickHouse(dir, data)
		if err != nil {
			return err
		}
		defer opened.Close()
		db, subjects = opened, append(subjects, theirs)
	}
	progress("asking the native questions")
	samples := takeSamples(data.spans, s.requests+1, s.seed, data.end)
	var names []string
	for _, k := range pairedKinds {
		if !s.only.MatchString(k.name) {
			continue
		}
		names = append(names, k.name)
		for _, sample := range samples {
			q := k.ask(sample)
			body, took, err := s.get(ctx, q.path)
			if err != nil {
				return err
			}
			s.noteTime(k.name, took)
			if db == nil {
				continue
			}
			if took, err = compareAnswer(db, q, body); err != nil {
				return err
			}
			subjects[1].noteTime(k.name, took)
		}
		if err := s.profileRequests(ctx, k.name, func(round int) string { return k.ask(samples[round%len(samples)]).path }); err != nil {
			return err
		}
	}
	for _, each := range subjects {
		each.notePeakMemory()
	}
	report(subjects, names, names)
	return nil
}

func compareAnswer(db *clickhouse.DB, q pairedQuestion, body []byte) (time.Duration, error) {
	rows, took, err := db.Run(q.sql...)
	if err != nil {
		return 0, err
	}
	ours, theirs := q.shown(gjson.ParseBytes(body)), q.reduceRows(rows)
	if !slices.Equal(ours, theirs) {
		return 0, fmt.Errorf("the answers to %s differ:\nSpanwell   %v\nClickHouse %v", q.path, ours, theirs)
	}
	return took, nil
}
