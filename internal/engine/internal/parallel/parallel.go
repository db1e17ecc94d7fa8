// Package parallel runs independent steps at once.
package parallel

import (
	"context"
	"fmt"
	"runtime/debug"
	"sync/atomic"

	"golang.org/x/sync/errgroup"
)

// Requests is a number of workers for steps that mostly wait for a store.
const Requests = 128

// For calls step for each number below count on at most the given number of workers. It stops at
// the first error or when ctx ends, and turns a worker's panic into an error.
func For(ctx context.Context, count, workers int, step func(ctx context.Context, i int) error) error {
	if count == 1 {
		return step(ctx, 0)
	}
	group, ctx := errgroup.WithContext(ctx)
	var next atomic.Int64
	for range min(count, workers) {
		group.Go(func() (err error) {
			defer func() {
				if cause := recover(); cause != nil {
					err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
				}
			}()
			for i := int(next.Add(1)) - 1; i < count; i = int(next.Add(1)) - 1 {
				if err := ctx.Err(); err != nil {
					return err
				}
				if err := step(ctx, i); err != nil {
					return err
				}
			}
			return nil
		})
	}
	return group.Wait()
}

// Map is For over a slice, and gives each step's result in order.
func Map[In, Out any](ctx context.Context, inputs []In, workers int, step func(context.Context, In) (Out, error)) ([]Out, error) {
	outputs := make([]Out, len(inputs))
	err := For(ctx, len(inputs), workers, func(ctx context.Context, i int) (err error) {
		outputs[i], err = step(ctx, inputs[i])
		return err
	})
	return outputs, err
}
