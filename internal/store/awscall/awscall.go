// Package awscall holds the connection, retry and concurrency settings of the DynamoDB and S3 stores.
package awscall

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/aws/ratelimit"
	"github.com/aws/aws-sdk-go-v2/aws/retry"
	"golang.org/x/sync/errgroup"

	"spanwell/internal/store"
)

const (
	// Attempts bounds the tries of one request. Their waits add up to 1.6 s at most, so that an
	// exporter gets its 503 well within its own 10 s.
	Attempts  = 7
	firstWait = 25 * time.Millisecond
	// Parallel bounds the requests that one call of a store has under way.
	Parallel = 64
)

func backoff(failures int) time.Duration {
	limit := firstWait << (min(max(failures, 1), Attempts) - 1)
	return limit/2 + rand.N(limit/2)
}

// Retryer returns the SDK's retry rules with this package's waits. It has no retry budget, which
// one throttled batch would use up for all the others.
func Retryer() aws.Retryer {
	return retry.NewStandard(func(o *retry.StandardOptions) {
		o.MaxAttempts, o.RateLimiter = Attempts, ratelimit.None
		o.Backoff = retry.BackoffDelayerFunc(func(attempt int, _ error) (time.Duration, error) { return backoff(attempt), nil })
	})
}

// Drain repeats a request that can succeed in part, such as a batch with unprocessed items, until no
// work is left. It gives up after Attempts tries in a row that make no progress.
func Drain(ctx context.Context, try func() (left int, err error)) error {
	leftBefore, failures := 0, 0
	for {
		left, err := try()
		if err != nil || left == 0 {
			return err
		}
		failures++
		if left < leftBefore {
			failures = 1
		}
		leftBefore = left
		if failures == Attempts {
			return fmt.Errorf("%w: a request was left unfinished %d times", store.ErrUnavailable, Attempts)
		}
		select {
		case <-time.After(backoff(failures)):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// All runs jobs in parallel, and stops at the first error.
func All(ctx context.Context, jobs []func(context.Context) error) error {
	if len(jobs) == 1 {
		return jobs[0](ctx)
	}
	group, groupCtx := errgroup.WithContext(ctx)
	group.SetLimit(Parallel)
	for _, job := range jobs {
		group.Go(func() error {
			if err := groupCtx.Err(); err != nil {
				return err
			}
			return job(groupCtx)
		})
	}
	return group.Wait()
}

// Explain names the table or bucket in an error, and marks a temporary one as store.ErrUnavailable.
func Explain(resource string, err error) error {
	if err == nil {
		return nil
	}
	if _, gaveUp := errors.AsType[*retry.MaxAttemptsError](err); gaveUp {
		return fmt.Errorf("%w: %s: %w", store.ErrUnavailable, resource, err)
	}
	return fmt.Errorf("%s: %w", resource, err)
}

// Code returns the service's name for an error, or "".
func Code(err error) string {
	var coded interface{ ErrorCode() string }
	if errors.As(err, &coded) {
		return coded.ErrorCode()
	}
	return ""
}
