package maintain

import (
	"context"
	"errors"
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

// compactor merges the batches of one part of a project's catalog.
type compactor struct {
	*run
	project  *project.Project
	snapshot *catalog.Snapshot
	// seen holds the ids of the batches that the snapshot had at first.
	seen map[string]bool
}

// compact finishes a project's interrupted writes and merges the segments of each of its days. It works
// through a backlog in parts, oldest first, and leaves what comes meanwhile to the next run.
func (r *run) compact(ctx context.Context, p *project.Project) error {
	began := r.now()
	r.recovered = r.format1Recovered
	handled := map[string]bool{}
	var failures []error
	for from := ""; ; {
		part, next, release, err := r.readPart(ctx, p.ID, from)
		if err != nil {
			r.recovered = false
			return errors.Join(append(failures, err)...)
		}
		recovered, err := r.recoverWrites(ctx, part.Intents, handled)
		failures = append(failures, err)
		if recovered > 0 && err == nil && next == "" { // read the rows that recovery has listed
			release()
			continue
		}
		reachedPresent := len(part.Batches) > 0 && part.Batches[0].At > began
		c := &compactor{run: r, project: p, snapshot: part, seen: map[string]bool{}}
		err = c.compactDays(ctx)
		release()
		failures = append(failures, err)
		if mustStop(ctx, err) && next != "" {
			r.recovered = false
		}
		if next == "" || reachedPresent || mustStop(ctx, err) {
			return errors.Join(failures...)
		}
		from = next
	}
}

// mustStop tells whether an error ends the run's other work too.
func mustStop(ctx context.Context, err error) bool {
	return errors.Is(err, errOutOfTime) || errors.Is(err, ErrBusy) || ctx.Err() != nil
}

func (c *compactor) compactDays(ctx context.Context) error {
	for _, batch := range c.snapshot.Batches {
		c.seen[batch.ID] = true
	}
	if err := c.removeMergedBatches(ctx); err != nil {
		return err
	}
	fresh := c.snapshot.Fresh()
	var failures []error
	var days []*dayCompactor
	for _, day := range c.snapshot.Days() {
		d := &dayCompactor{compactor: c, day: day, fresh: fresh[day]}
		err := d.compactDay(ctx)
		days, failures = append(days, d), append(failures, err)
		if mustStop(ctx, err) {
			break
		}
	}
	for _, d := range days {
		// A later day's merge may have corrected this one's facts.
		if errors.Join(failures...) == nil && slices.ContainsFunc(d.manifest().Segments, d.isOverdue) {
			failures = append(failures, d.compactDay(ctx))
		}
	}
	for _, batch := range c.snapshot.Batches {
		c.report.Lag = max(c.report.Lag, time.Duration(c.now()-batch.At))
	}
	if err := errors.Join(failures...); err != nil {
		return err
	}
	for _, d := range days {
		if err := d.shrinkManifest(ctx); err != nil {
			return err
		}
	}
	return nil
}

// dayCompactor merges one day's segments. It keeps the snapshot's manifest up to date.
type dayCompactor struct {
	*compactor
	day   segment.Day
	fresh []segment.Info
}

// manifest gives a copy of the day's manifest to change.
func (d *dayCompactor) manifest() *catalog.Manifest {
	if current := d.snapshot.Manifests[d.day]; current != nil {
		return current.Clone()
	}
	return &catalog.Manifest{Day: d.day, Absorbed: catalog.IDs{}}
}

// publish stores a changed manifest, unless another run has changed it first.
func (d *dayCompactor) publish(ctx context.Context, m *catalog.Manifest) error {
	if err := d.lease.renewIfOld(ctx); err != nil {
		return err
	}
	applied, err := d.catalog.Replace(ctx, d.project.ID, m)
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

// isOverdue tells whether a segment's file has held outdated facts for long enough to be rewritten.
func (d *dayCompactor) isOverdue(s catalog.Merged) bool { return s.Outdated && d.isOld(s) }

func (d *dayCompactor) compactDay(ctx context.Context) error {
	for {
		m := d.manifest()
		quiet := !slices.ContainsFunc(m.Segments, func(s catalog.Merged) bool { return !d.isOld(s) })
		sources := choose(m.Segments, d.fresh, quiet && (len(d.fresh) == 0 || d.Grace == 0) && !d.snapshot.Partial, d.isOverdue, d.memory.segmentShare)
		if len(sources) == 0 {
			return d.dropIfExpired(ctx)
		}
		if err := d.mergeInTurn(ctx, m, sources); err != nil {
			return err
		}
		d.fresh = slices.DeleteFunc(d.fresh, d.snapshot.Absorbed)
		if err := d.removeMergedBatches(ctx); err != nil {
			return err
		}
	}
}

// mergeInTurn merges once the other projects' merges leave enough memory.
func (d *dayCompactor) mergeInTurn(ctx context.Context, m *catalog.Manifest, sources []source) error {
	var weight float64
	for _, s := range sources {
		weight += s.Fullness()
	}
	release, err := d.waitForMemory(ctx, weight)
	if err != nil {
		return err
	}
	defer release()
	if err := d.checkpoint(ctx); err != nil {
		return err
	}
	if err := d.forgetAbsorbed(ctx, m); err != nil {
		return err
	}
	return d.merge(ctx, m, sources)
}
