package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"sync/atomic"
	"time"

	"github.com/tidwall/gjson"
	"golang.org/x/sync/errgroup"

	"spanwell/test/bench/workload"
)

// answered is an answer that is yet to be checked.
type answered struct {
	question
	server, got string
	// The store held between least and most spans while it answered.
	least, most int
}

func (a answered) check() error {
	for spans := a.least; spans <= a.most; spans += tracesPerBatch * workload.SpansPerTrace {
		if a.want(spans) == a.got {
			return nil
		}
	}
	return fmt.Errorf("%s is wrong about %s:\n got %.400s\nwant %.400s", a.server, a.path, a.got, a.want(a.least))
}

func checkAll(answers []answered) error {
	progress("checking %d answers", len(answers))
	for _, a := range answers {
		if err := a.check(); err != nil {
			return err
		}
	}
	return nil
}

// ask times one question of a kind. The same round gives every server the same parameters.
func (s *subject) ask(ctx context.Context, k kind, round uint64) (answered, error) {
	q := k.ask(s.data, rand.New(rand.NewPCG(round, uint64(len(k.name)))))
	body, took, err := s.get(ctx, q.path)
	s.noteTime(k.name, took)
	spans := s.data.Traces * workload.SpansPerTrace
	return answered{q, s.name, q.got(gjson.ParseBytes(body)), spans, spans}, err
}

// timeQueries takes turns between the servers, so that a noisy moment falls on all alike.
// The first request of each kind is reported apart.
func timeQueries(ctx context.Context, subjects []*subject, o options) error {
	var answers []answered
	for _, k := range kinds {
		for round := range uint64(o.requests + 1) {
			for _, s := range subjects {
				if s.isPeer && !k.shared {
					continue
				}
				answer, err := s.ask(ctx, k, o.seed<<32+round)
				if err != nil {
					return err
				}
				answers = append(answers, answer)
			}
		}
	}
	return checkAll(answers)
}

// measureUnderIngest asks the same questions of a quiet server, and then while new spans arrive at
// a steady rate with the rollup job off, so that none of them is merged.
func (s *spanwell) measureUnderIngest(ctx context.Context) error {
	const pause = 100 * time.Millisecond
	rounds := uint64(s.requests + 1)
	lasts := time.Duration(int(rounds)*len(kinds)) * pause
	stored := s.data.Traces
	batches := s.data.encode(ctx, stored, stored+(int(lasts.Seconds()*1.5+1)*s.rate/500+1)*tracesPerBatch)
	s.data.extend(stored + len(batches)*tracesPerBatch)
	s.stop()
	if err := s.start("--rollup-interval", "0"); err != nil {
		return err
	}

	var answers []answered
	var begun, acknowledged atomic.Int64
	held := func(batches int64) int { return (stored + int(batches)*tracesPerBatch) * workload.SpansPerTrace }
	askAll := func(ctx context.Context, seed uint64) (map[string][]time.Duration, error) {
		s.times = nil
		for round := range rounds {
			for _, k := range kinds {
				time.Sleep(pause/2 + rand.N(pause))
				least := held(acknowledged.Load())
				answer, err := s.ask(ctx, k, seed<<32+round)
				if answer.least, answer.most = least, held(begun.Load()); err != nil {
					return nil, err
				}
				answers = append(answers, answer)
			}
		}
		return s.times, nil
	}
	progress("querying while quiet")
	quiet, err := askAll(ctx, s.seed+1)
	if err != nil {
		return err
	}

	progress("querying under ingest")
	var busy map[string][]time.Duration
	var finished atomic.Bool
	began := time.Now()
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() (err error) {
		defer finished.Store(true)
		busy, err = askAll(ctx, s.seed+2)
		return err
	})
	group.Go(func() error {
		for i := 0; i < len(batches) && !finished.Load(); i++ {
			time.Sleep(time.Until(began.Add(time.Duration(i) * 500 * time.Second / time.Duration(s.rate))))
			begun.Add(1)
			if err := s.send(ctx, "default", batches[i]); err != nil {
				return err
			}
			acknowledged.Add(1)
		}
		return nil
	})
	if err := group.Wait(); err != nil {
		return err
	}
	reportUnderIngest(quiet, busy, int(acknowledged.Load()), time.Since(began))
	return checkAll(answers)
}
