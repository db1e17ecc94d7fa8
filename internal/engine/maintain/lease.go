package maintain

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"spanwell/internal/engine/internal/segment"
	"spanwell/internal/span/wire"
	"spanwell/internal/store"
)

var leaseKey = store.Key{Partition: "lease", Sort: "rollup"}

// lease keeps two runs apart. It lasts one grace period from its last renewal. If a stalled run
// goes on after losing it, the conditional writes of manifests still keep the index right.
type lease struct {
	job     *Job
	holder  string // empty while it is not held
	version int64
	// renewedAt is in Unix nanoseconds. One strand of a run at a time is renewing, and the others go on.
	renewedAt      atomic.Int64
	renewing, lost atomic.Bool
}

func (l *lease) read(ctx context.Context) (holder string, renewedAt, version int64, err error) {
	it, err := store.GetOne(ctx, l.job.Store.Table, leaseKey)
	if err != nil || it == nil {
		return "", 0, store.IfAbsent, err
	}
	in := wire.NewDecoder(it.Body)
	return in.Text(), in.Int(), it.Version, nil
}

func (l *lease) take(ctx context.Context) error {
	holder, renewedAt, version, err := l.read(ctx)
	if err != nil {
		return fmt.Errorf("read the job's lease: %w", err)
	}
	if holder != "" && !l.job.graceOver(renewedAt) {
		return ErrBusy
	}
	l.holder, l.version = segment.NewID(), version
	return l.renew(ctx)
}

func (l *lease) renewIfOld(ctx context.Context) error {
	if l.lost.Load() {
		return ErrBusy
	}
	if l.holder == "" || l.job.Grace == 0 || l.job.now()-l.renewedAt.Load() < int64(l.job.Grace/4) || !l.renewing.CompareAndSwap(false, true) {
		return nil
	}
	defer l.renewing.Store(false)
	err := l.renew(ctx)
	l.lost.Store(errors.Is(err, ErrBusy))
	return err
}

func (l *lease) renew(ctx context.Context) error { return l.write(ctx, l.holder) }

func (l *lease) write(ctx context.Context, holder string) error {
	now := l.job.now()
	var body wire.Encoder
	body.String(holder)
	body.Int(now)
	it := store.Item{Key: leaseKey, Version: l.version + 1, Body: body.Bytes}
	applied, err := store.WriteOne(ctx, l.job.Store.Table, store.Write{Item: it, IfVersion: l.version})
	if err == nil && !applied {
		// The store may have retried this write after its first attempt succeeded.
		var stored string
		stored, _, it.Version, err = l.read(ctx)
		if err == nil && stored != holder {
			return ErrBusy
		}
	}
	if err != nil {
		return fmt.Errorf("write the job's lease: %w", err)
	}
	l.version = it.Version
	l.renewedAt.Store(now)
	return nil
}

// release frees the lease, also after the run's context has ended. If that fails, it expires.
func (l *lease) release(ctx context.Context) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 5*time.Second)
	defer cancel()
	_ = l.write(ctx, "")
}
