package segment

import (
	"context"
	"errors"
	"fmt"

	"spanwell/internal/engine/internal/parallel"
	"spanwell/internal/store"
)

const (
	// smallFile is the size up to which a segment is fetched whole, as one request costs more than its bytes.
	smallFile = 48 << 10
	// Blocks are fetched together while they lie within maxGap of each other, up to maxRequest.
	maxGap     = 16 << 10
	maxRequest = 2 << 20
)

var errChecksum = errors.New("its checksum does not match")

// Reader reads segments through a cache that is bounded in bytes.
type Reader struct {
	blobs store.Blobs
	cache *cache
}

// NewReader reads segments from blobs.
func NewReader(blobs store.Blobs, cacheBytes int64) *Reader {
	return &Reader{blobs, newCache(cacheBytes)}
}

// Segment reads one segment. It fetches only what is asked for, checks it against its checksum,
// and is safe for concurrent use. Damage gives a *store.DamagedError.
type Segment struct {
	Info
	*Reader
	// AmendedBy is the id of the rollup that holds the segment's amendments, if it has any.
	AmendedBy string
	// Overlay, if set, takes the place of those amendments.
	Overlay *Amendments
	// Inherit makes filter.User, filter.Thread and filter.Cost read as the rows have them in their traces.
	Inherit bool

	project string
	// derivedCalls stands in for the columns that format 1 lacks; see DeriveCalls.
	derivedCalls *callColumns
	// file is the whole file, where it has been loaded.
	file []byte
	// whole, if set, gives the same rows with their payloads; see LeavePayloadsTo.
	whole func(context.Context) (*Segment, error)
}

// Open prepares to read a segment. It reads nothing.
func (r *Reader) Open(projectID string, info Info) *Segment {
	return &Segment{Info: info, Reader: r, project: projectID}
}

// WithFile gives the segment backed by its whole file, with a cache of its own that goes with it.
func (s *Segment) WithFile(file []byte) *Segment {
	const columnBytes = 32 << 20
	backed := *s
	backed.Reader, backed.file = NewReader(s.blobs, int64(len(file))+columnBytes), file
	return &backed
}

// Fetch is WithFile for the stored file, all of which it checks.
func (s *Segment) Fetch(ctx context.Context) (*Segment, error) {
	if s.whole != nil {
		whole, err := s.whole(ctx)
		if err != nil {
			return nil, err
		}
		fetched := s.WithFile(whole.file)
		fetched.Info, fetched.whole = whole.Info, nil
		fetched.ID = s.ID
		return fetched, nil
	}
	file, err := s.read(ctx, Extent{Length: s.Bytes, Checksum: s.Checksum})
	return s.WithFile(file), err
}

func (s *Segment) key(part part, index int) cacheKey {
	return cacheKey{name: s.ID, part: part, index: int(s.Day)<<32 + index}
}

func (s *Segment) damaged(cause error) error {
	return &store.DamagedError{What: "segment " + s.Name(s.project), Derived: true, Cause: cause}
}

// read fetches and checks an extent.
func (s *Segment) read(ctx context.Context, extent Extent) ([]byte, error) {
	data, err := s.readRange(ctx, s.file, extent.Offset, extent.Length)
	if err == nil && checksum(data) != extent.Checksum {
		err = s.damaged(errChecksum)
	}
	return data, err
}

func (s *Segment) readRange(ctx context.Context, file []byte, offset, length int64) ([]byte, error) {
	switch {
	case s.Format > Format:
		return nil, fmt.Errorf("segment %s has format version %d, and this Spanwell knows version %d at most: upgrade it", s.Name(s.project), s.Format, Format)
	case offset < 0 || length < 0 || offset+length > s.Bytes:
		return nil, s.damaged(errors.New("a part lies outside the file"))
	case file != nil:
		return file[offset : offset+length], nil
	}
	data, err := s.blobs.GetRange(ctx, s.Name(s.project), offset, length)
	switch {
	case errors.Is(err, store.ErrNotFound):
		return nil, s.damaged(errors.New("it is missing"))
	case err != nil:
		return nil, fmt.Errorf("read segment: %w", err)
	case int64(len(data)) != length:
		return nil, s.damaged(errors.New("it is cut short"))
	}
	return data, nil
}

// opened is a segment's directory, with the whole file if that is small.
type opened struct {
	*directory
	file []byte
}

func (s *Segment) open(ctx context.Context) (opened, error) {
	return cached(s.cache, s.key(directoryPart, 0), func() (opened, int, error) {
		source := s
		if s.file == nil && s.Bytes <= smallFile {
			var err error
			if source, err = s.Fetch(ctx); err != nil {
				return opened{}, 0, err
			}
		}
		data, err := source.read(ctx, s.Directory)
		if err != nil {
			return opened{}, 0, err
		}
		d, err := decodeDirectory(data, s.Format)
		if err != nil {
			return opened{}, 0, s.damaged(err)
		}
		return opened{d, source.file}, len(source.file) + 5*len(data) + 64*len(d.leaves), nil
	})
}

// together runs reads of the segment side by side, so that they cost one round trip. Where the file
// is in memory, they run one after the other.
func (s *Segment) together(ctx context.Context, reads ...func() error) error {
	o, err := s.open(ctx)
	if err != nil {
		return err
	}
	if o.file == nil {
		return parallel.For(ctx, len(reads), len(reads), func(_ context.Context, i int) error { return reads[i]() })
	}
	return inTurn(reads)
}

// togetherOnce is together for a fixed set of columns, which a leaf stands for. Once they are in the
// cache, starting a goroutine for each would take longer than getting them.
func (s *Segment) togetherOnce(ctx context.Context, set leaf, reads ...func() error) error {
	key := s.key(readTogetherPart, set.index)
	if _, done := s.cache.get(key); done {
		return inTurn(reads)
	}
	s.cache.put(key, true, 0)
	return s.together(ctx, reads...)
}

func inTurn(reads []func() error) error {
	for _, read := range reads {
		if err := read(); err != nil {
			return err
		}
	}
	return nil
}

// readExtents fetches and checks extents that are in ascending order, near ones in one request.
func (s *Segment) readExtents(ctx context.Context, o opened, extents []Extent) ([][]byte, error) {
	var runs [][2]int
	for i, extent := range extents {
		if i > 0 {
			run, previous := &runs[len(runs)-1], extents[i-1]
			if extent.Offset-previous.Offset-previous.Length <= maxGap && extent.Offset+extent.Length-extents[run[0]].Offset <= maxRequest {
				run[1] = i
				continue
			}
		}
		runs = append(runs, [2]int{i, i})
	}
	parts := make([][]byte, len(extents))
	err := parallel.For(ctx, len(runs), parallel.Requests, func(ctx context.Context, r int) error {
		first, last := extents[runs[r][0]], extents[runs[r][1]]
		data, err := s.readRange(ctx, o.file, first.Offset, last.Offset+last.Length-first.Offset)
		for i := runs[r][0]; err == nil && i <= runs[r][1]; i++ {
			parts[i] = data[extents[i].Offset-first.Offset:][:extents[i].Length]
			if checksum(parts[i]) != extents[i].Checksum {
				err = s.damaged(errChecksum)
			}
		}
		return err
	})
	return parts, err
}

// readLeaves fetches and decodes leaves, in schema order, that are one block each.
func (s *Segment) readLeaves(ctx context.Context, o opened, leaves ...leaf) ([]*decoded, error) {
	extents := make([]Extent, len(leaves))
	for i, l := range leaves {
		extents[i] = o.leaves[l.index].blocks[0].Extent
	}
	parts, err := s.readExtents(ctx, o, extents)
	blocks := make([]*decoded, len(leaves))
	for i := 0; err == nil && i < len(leaves); i++ {
		blocks[i], err = s.decode(leaves[i], parts[i])
	}
	return blocks, err
}

func (s *Segment) decode(l leaf, data []byte) (*decoded, error) {
	block, err := decodeBlock(l, data)
	if err != nil {
		return nil, s.damaged(err)
	}
	return block, nil
}

func (s *Segment) readPairs(ctx context.Context, o opened, leaves pairLeaves) (*pairs, error) {
	blocks, err := s.readLeaves(ctx, o, leaves.keys, leaves.values)
	if err != nil {
		return nil, err
	}
	return &pairs{blocks[0], blocks[1], blocks[0].rowStarts()}, nil
}
