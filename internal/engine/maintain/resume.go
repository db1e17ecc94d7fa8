package maintain

import (
	"context"

	"spanwell/internal/engine/internal/catalog"
)

// ResumeIfInterrupted is Resume, but writes nothing to a store that has no unfinished write.
func (j *Job) ResumeIfInterrupted(ctx context.Context) error {
	intents, err := catalog.New(j.Store.Table).Intents(ctx)
	if err != nil || len(intents) == 0 {
		return err
	}
	return j.Resume(ctx)
}
