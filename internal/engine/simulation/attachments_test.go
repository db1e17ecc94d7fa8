//go:build e2e

package simulation

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"spanwell/internal/engine/attachment"
	"spanwell/internal/engine/internal/item"
	"spanwell/internal/project"
	"spanwell/internal/span"
	"spanwell/internal/store"
)

// Each span has at most one attachment, whose content is a number.
const fileName = "picture"

func (id spanID) owner() attachment.Owner {
	return attachment.Owner{ProjectID: project.IDOf(project.DefaultName), Kind: attachment.Span, ID: span.KeyOf(id.hex())}
}

// attach sets or removes a span's file, whether or not the span has come.
func (a *actor) attach() { a.attachTo(a.anySpan(), a.dice.IntN(4)*(1+a.dice.IntN(1e6))) }

func (a *actor) attachTo(id spanID, content int) {
	m := &a.world.model
	m.mu.Lock()
	e := a.begin(&m.stories[id].file, content)
	m.mu.Unlock()
	a.request(fmt.Sprintf("attach %s %d", id, content), func(ctx context.Context, p *project.Project) error {
		if content == absent {
			return a.Writer.Detach(ctx, p, attachment.Span, id.hex(), []string{fileName})
		}
		return a.Writer.Attach(ctx, p, attachment.Span, id.hex(), attachment.File{Name: fileName, Data: []byte(strconv.Itoa(content))})
	}, e)
}

func (a *actor) download() { a.downloadFrom(a.anySpan()) }

func (a *actor) downloadFrom(id spanID) {
	from, content := a.world.elapsed(), absent
	answered := a.request("download "+id.String(), func(ctx context.Context, _ *project.Project) error {
		files := attachment.Files{Store: a.Store, Now: a.Now}
		listed, err := files.List(ctx, id.owner())
		if err != nil || len(listed) == 0 {
			return err
		}
		data, err := files.Read(ctx, id.owner(), listed[0])
		content, _ = strconv.Atoi(string(data)) // the model refuses anything but a number that was sent
		return err
	})
	m := &a.world.model
	m.mu.Lock()
	possible := m.stories[id].file.possible(interval{from, a.world.elapsed()})
	if !m.undisturbed(id) {
		possible = append(possible, absent)
	}
	m.mu.Unlock()
	if answered && !slices.Contains(possible, content) {
		a.world.failf("the file of %s is %d, but can be only %v (0 is absent)", id, content, possible)
	}
}

// checkAttachments demands that the stored attachments are the listed ones, and that no deleted span has one.
func (w *world) checkAttachments(blobs []string) error {
	ctx, listed := context.Background(), 0
	for id := range spanID(spanCount) {
		files, err := attachment.Files{Store: store.Store{Table: w.truth.Table}}.List(ctx, id.owner())
		if err != nil {
			return err
		}
		records, err := item.Read(ctx, w.truth.Table, item.ProjectOf(id.owner().ProjectID), []span.Ref{span.RefOf(id.traceID(), id.hex())})
		if err != nil {
			return err
		}
		if len(files) > 0 && records[0] != nil && records[0].Deleted {
			return fmt.Errorf("%s is deleted, and still has its file", id)
		}
		listed += len(files)
	}
	if stored := slices.DeleteFunc(slices.Clone(blobs), func(name string) bool { return !isAttachment(name) }); len(stored) != listed {
		return fmt.Errorf("%d attachments are listed, and these are stored: %v", listed, stored)
	}
	return nil
}

func isAttachment(blob string) bool { return strings.Contains(blob, "/attachments/") }
