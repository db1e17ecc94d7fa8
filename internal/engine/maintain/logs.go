package maintain

import (
	"context"
	"errors"
	"time"

	"spanwell/internal/engine/ingest"
	"spanwell/internal/engine/tally"
	"spanwell/internal/project"
)

// expireWaitingLogs removes the log records whose spans never came. It goes by whole hours, so that a
// steady stream of such records does not make every run scrub the table's files.
func (r *run) expireWaitingLogs(ctx context.Context, p *project.Project) error {
	cutoff := tally.BucketOf(r.now()-int64(ingest.LogWait), time.Hour)
	if r.Grace == 0 {
		cutoff = r.now() - int64(ingest.LogWait)
	}
	expired, err := r.Writer.ExpireWaitingLogs(ctx, p, cutoff)
	if !expired {
		return err
	}
	return errors.Join(err, r.requestScrub(ctx))
}
