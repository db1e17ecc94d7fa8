package ingest

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"spanwell/internal/engine/attachment"
	"spanwell/internal/project"
	"spanwell/internal/span"
)

func (w *Writer) attachments() attachment.Files {
	return attachment.Files{Store: w.store, Now: w.options.Now}
}

// Attach masks and stores a file of a span or trace of the project, which need not be stored yet.
func (w *Writer) Attach(ctx context.Context, p *project.Project, kind, ownerID string, f attachment.File) error {
	prepare, err := w.preparer(p)
	if err != nil {
		return err
	}
	if strings.TrimSpace(f.Name) == "" {
		return fmt.Errorf("%w: an attachment needs a name", ErrInvalid)
	}
	if prepare.File != nil && !prepare.File(&f.Name, &f.Data) {
		return nil
	}
	if err := w.StampFormat(ctx); err != nil {
		return err
	}
	return w.attachments().Put(ctx, attachment.Owner{ProjectID: p.ID, Kind: kind, ID: span.KeyOf(ownerID)}, f)
}

// Detach removes the files with these names from a span or trace.
func (w *Writer) Detach(ctx context.Context, p *project.Project, kind, ownerID string, names []string) error {
	return w.attachments().Remove(ctx, attachment.Owner{ProjectID: p.ID, Kind: kind, ID: span.KeyOf(ownerID)}, func(f attachment.File) bool {
		return slices.Contains(names, f.Name)
	})
}
