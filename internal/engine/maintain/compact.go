package maintain

import (
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"spanwell/internal/engine/internal/catalog"
	"spanwell/internal/engine/internal/segment"
	"spanwell/internal/project"
)

// quietGraces is the number of grace periods without a merge after which a day counts as quiet.
const quietGraces = 12

// errManifestChanged reports that another run changed a manifest first.
var errManifestChanged = errors.New("the catalog changed during a merge")

// compact merges the segments of each of a project's days.
func (r *run) compact(ctx context.Context, p *project.Project) error {
	snapshot, err := r.catalog.ReadAll(ctx, p.ID)
	if err != nil {
		return err
	}
	fresh := snapshot.Fresh()
	var failures []error
	for _, day := range snapshot.Days() {
		d := &dayCompactor{run: r, project: p, snapshot: snapshot, day: day, fresh: fresh[day]}
		err := d.compactDay(ctx)
		failures = append(failures, err)
		if errors.Is(err, errOutOfTime) || errors.Is(err, ErrBusy) || ctx.Err() != nil {
			break
		}
	}
	for _, batch := range snapshot.Batches {
		if len(snapshot.Unmerged(batch)) > 0 {
			r.report.Lag = max(r.report.Lag, time.Duration(r.now()-batch.At))
		}
	}
	return errors.Join(append(failures, r.removeMergedBatches(ctx, snapshot))...)
}

// dayCompactor merges one day's segments. It keeps the snapshot's manifest up to date.
type dayCompactor struct {
	*run
	project  *project.Project
	snapshot *catalog.Snapshot
	day      segment.Day
	fresh    []segment.Info
}

// manifest gives a copy of the day's manifest to change.
func (d *dayCompactor) manifest() *catalog.Manifest {
	m := &catalog.Manifest{Day: d.day, Absorbed: map[string]int64{}}
	if current := d.snapshot.Manifests[d.day]; current != nil {
		m.Version, m.Segments = current.Version, slices.Clone(current.Segments)
		maps.Copy(m.Absorbed, current.Absorbed)
		if !d.graceOver(current.PrunedAt) {
			m.PrunedAt = current.PrunedAt
		}
	}
	return m
}

// publish stores a changed manifest, unless another run has changed it first.
func (d *dayCompactor) publish(ctx context.Context, m *catalog.Manifest) error {
	if err := d.lease.renewIfOld(ctx); err != nil {
		return err
	}
	applied, err := d.catalog.Replace(ctx, d.project.ID, m, d.now()/1000)
	if err != nil {
		return err
	}
	if !applied {
		return errManifestChanged
	}
	d.snapshot.Manifests[d.day] = m
	return nil
}

// isOld tells whether a segment was written as long ago as it takes a day to count as quiet.
func (d *dayCompactor) isOld(s catalog.Merged) bool {
	return d.graceOver(s.WrittenAt + int64(quietGraces*d.Grace))
}

func (d *dayCompactor) compactDay(ctx context.Context) error {
	if err := d.pruneAbsorbed(ctx); err != nil {
		return err
	}
	if err := d.forgetAbsorbed(ctx); err != nil {
		return err
	}
	for {
		m := d.manifest()
		quiet := !slices.ContainsFunc(m.Segments, func(s catalog.Merged) bool { return !d.isOld(s) })
		sources := choose(m.Segments, d.fresh, quiet && (len(d.fresh) == 0 || d.Grace == 0), d.isOld)
		if len(sources) == 0 {
			return d.dropIfExpired(ctx)
		}
		if err := d.checkpoint(ctx); err != nil {
			return err
		}
		done, err := d.merge(ctx, m, sources)
		if err != nil {
			return err
		}
		slices.Sort(done)
		d.fresh = slices.DeleteFunc(d.fresh, func(info segment.Info) bool {
			_, found := slices.BinarySearch(done, info.ID)
			return found
		})
		if err := d.removeMergedBatches(ctx, d.snapshot); err != nil {
			return err
		}
		if err := d.pruneAbsorbed(ctx); err != nil {
			return err
		}
	}
}
