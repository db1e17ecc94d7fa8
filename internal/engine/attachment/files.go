package attachment

import (
	"context"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"
	"time"

	"spanwell/internal/engine/internal/catalog"
	"spanwell/internal/engine/internal/segment"
	"spanwell/internal/span/limits"
	"spanwell/internal/store"
)

// Files reads and changes attachments. Each blob is filed as garbage before it is written and before
// it is dropped, so no crash leaves one behind. Concurrent changes to one owner all survive.
type Files struct {
	Store store.Store
	Now   func() time.Time
}

// Reader is the part of a Files that changes nothing.
type Reader interface {
	// List gives an owner's files in the order of their arrival, whether or not the owner is stored.
	List(ctx context.Context, owner Owner) ([]File, error)
	// Read gives the bytes of a listed file.
	Read(ctx context.Context, owner Owner, f File) ([]byte, error)
}

// List implements Reader.
func (s Files) List(ctx context.Context, owner Owner) ([]File, error) {
	it, err := store.GetOne(ctx, s.Store.Table, owner.key())
	if err != nil {
		return nil, fmt.Errorf("list attachments: %w", err)
	}
	return decode(it)
}

// Read implements Reader.
func (s Files) Read(ctx context.Context, owner Owner, f File) ([]byte, error) {
	data, err := s.Store.Blobs.Get(ctx, owner.blob(f))
	switch {
	case err == nil && crc32.Checksum(data, castagnoli) == f.checksum:
		return data, nil
	case err == nil:
		err = errors.New("its checksum does not match")
	case !errors.Is(err, store.ErrNotFound):
		return nil, fmt.Errorf("read attachment: %w", err)
	}
	return nil, &store.DamagedError{What: "the attachment " + owner.blob(f), Cause: err}
}

// Put stores a file, in place of one with its name.
func (s Files) Put(ctx context.Context, owner Owner, f File) error {
	if max(len(f.Name), len(f.MediaType)) > limits.AttachmentNameBytes {
		return &limits.Error{What: "the length of an attachment's name or type in bytes", Limit: limits.AttachmentNameBytes}
	}
	f.Size, f.at, f.id, f.checksum = len(f.Data), s.Now().UnixNano(), segment.NewID(), crc32.Checksum(f.Data, castagnoli)
	if err := s.putBlob(ctx, owner, &f); err != nil {
		return err
	}
	return s.edit(ctx, owner, func(files []File) ([]File, error) {
		files = append(slices.DeleteFunc(files, func(other File) bool { return other.Name == f.Name }), f)
		total := 0
		for _, f := range files {
			total += f.Size
		}
		switch {
		case len(files) > limits.Attachments:
			return nil, &limits.Error{What: "attachments of a span or trace", Limit: limits.Attachments}
		case total > limits.AttachmentBytes:
			return nil, &limits.Error{What: "the size of the attachments of a span or trace", Limit: limits.AttachmentBytes, Size: true}
		}
		return files, nil
	})
}

// putBlob moves a file's bytes to its blob.
func (s Files) putBlob(ctx context.Context, owner Owner, f *File) error {
	if err := s.discard(ctx, owner, []File{*f}); err != nil {
		return err
	}
	if err := s.Store.Blobs.Put(ctx, owner.blob(*f), f.Data); err != nil {
		return fmt.Errorf("write attachment: %w", err)
	}
	f.Data = nil
	return nil
}

// Remove drops the owner's files that remove accepts.
func (s Files) Remove(ctx context.Context, owner Owner, remove func(File) bool) error {
	return s.edit(ctx, owner, func(files []File) ([]File, error) { return slices.DeleteFunc(files, remove), nil })
}

func (s Files) edit(ctx context.Context, owner Owner, change func([]File) ([]File, error)) error {
	for ctx.Err() == nil {
		current, err := store.GetOne(ctx, s.Store.Table, owner.key())
		if err != nil {
			return fmt.Errorf("list attachments: %w", err)
		}
		before, err := decode(current)
		if err != nil {
			return err
		}
		after, err := change(slices.Clone(before))
		sameBlob := func(a, b File) bool { return a.id == b.id }
		if err != nil || slices.EqualFunc(before, after, sameBlob) {
			return err
		}
		dropped := slices.DeleteFunc(before, func(f File) bool {
			return slices.ContainsFunc(after, func(kept File) bool { return sameBlob(f, kept) })
		})
		if err := s.discard(ctx, owner, dropped); err != nil {
			return err
		}
		write := store.Write{Item: store.Item{Key: owner.key(), Body: encode(after)}, Delete: len(after) == 0}
		if current != nil {
			write.IfVersion = current.Version
		}
		write.Version = max(write.IfVersion+1, s.Now().UnixMicro())
		if applied, err := store.WriteOne(ctx, s.Store.Table, write); applied || err != nil {
			return err
		}
	}
	return ctx.Err()
}

func (s Files) discard(ctx context.Context, owner Owner, files []File) error {
	garbage := catalog.Garbage{Project: owner.ProjectID, At: s.Now().UnixNano()}
	for _, f := range files {
		garbage.Names = append(garbage.Names, owner.blob(f))
	}
	return catalog.New(s.Store, s.Now).Discard(ctx, garbage)
}
