package segment

import (
	"context"
	"encoding/binary"
	"math/bits"
	"slices"

	"spanwell/internal/filter/words"
	"spanwell/internal/span/wire"
)

// wordFilter is a Bloom filter of the words in one block of the text column. A fresh segment has
// these in place of a word index, as they cost a tenth as much to build. Its length is a power of two.
type wordFilter []uint64

// maxFilterCells bounds a block's filter to 256 KiB. One that overflows merely admits more words.
const maxFilterCells = 32 << 10

// locate gives a hash's cell, by its low bits so that a filter can be folded, and six bits of that cell.
func (f wordFilter) locate(hash uint64) (cell *uint64, mask uint64) {
	mask = 1<<(hash>>58) | 1<<(hash>>52&63) | 1<<(hash>>46&63) | 1<<(hash>>40&63) | 1<<(hash>>34&63) | 1<<(hash>>28&63)
	return &f[hash&uint64(len(f)-1)], mask
}

func (f wordFilter) lacks(hash uint64) bool {
	cell, mask := f.locate(hash)
	return *cell&mask != mask
}

// folded halves the filter, in place, for as long as about a quarter of its bits stay set at most.
// Under two in a thousand absent words then pass.
func (f wordFilter) folded() wordFilter {
	for ; len(f) > 1; f = f[:len(f)/2] {
		set, half := 0, len(f)/2
		for i := range half {
			set += bits.OnesCount64(f[i] | f[half+i])
		}
		if 4*set > 64*half {
			break
		}
		for i := range half {
			f[i] |= f[half+i]
		}
	}
	return f
}

// wordFilterBuilder gathers the filter of each block, one after the other.
type wordFilterBuilder struct {
	hashes []uint64
	seen   map[string]bool // the block's long texts
	cells  wordFilter
	out    wire.Encoder
}

// add takes a document, and gives the number of its bytes that the block did not have before.
func (b *wordFilterBuilder) add(document string) (newBytes int) {
	if b.seen == nil {
		b.seen = map[string]bool{}
	}
	words.Passages(document, longPassage, func(piece string, long bool) {
		if long && b.seen[piece] {
			return
		}
		if long {
			b.seen[piece] = true
		}
		b.hashes = words.HashesOfJSON(b.hashes, piece)
		newBytes += len(piece)
	})
	return newBytes
}

func (b *wordFilterBuilder) endBlock() {
	size := min(1<<bits.Len(uint(len(b.hashes)/3)), maxFilterCells)
	b.cells = slices.Grow(b.cells[:0], size)[:size]
	clear(b.cells)
	for _, hash := range b.hashes {
		cell, mask := b.cells.locate(hash)
		*cell |= mask
	}
	folded := b.cells.folded()
	b.out.Len(len(folded))
	for _, cell := range folded {
		b.out.Bytes = binary.LittleEndian.AppendUint64(b.out.Bytes, cell)
	}
	b.hashes = b.hashes[:0]
	clear(b.seen)
}

func (b *wordFilterBuilder) reset() { b.hashes, b.out.Bytes = b.hashes[:0], b.out.Bytes[:0] }

// rowsThatMayHold gives the rows of the blocks whose filter has all the words.
func (s *Segment) rowsThatMayHold(ctx context.Context, o opened, wanted []string) (Rows, error) {
	blocks := o.leaves[columns.text.keys.index].blocks
	filters, err := cached(s.cache, s.key(wordFiltersPart, 0), func() ([]wordFilter, int, error) {
		parts, err := s.readExtents(ctx, o, []Extent{o.wordFilters})
		if err != nil {
			return nil, 0, err
		}
		filters, err := decodeWordFilters(parts[0], len(blocks))
		if err != nil {
			return nil, 0, s.damaged(err)
		}
		return filters, len(parts[0]) + 24*len(filters), nil
	})
	hashes := make([]uint64, len(wanted))
	for i, word := range wanted {
		hashes[i] = words.Hash(word)
	}
	rows := NewRows(s.Rows)
	for i, f := range filters {
		if !slices.ContainsFunc(hashes, f.lacks) {
			for row := blocks[i].from; row < blocks[i].to; row++ {
				rows.Add(row)
			}
		}
	}
	return rows, err
}

func decodeWordFilters(data []byte, blocks int) ([]wordFilter, error) {
	in, filters := wire.NewDecoder(data), make([]wordFilter, blocks)
	for i := range filters {
		filters[i] = make(wordFilter, in.Len())
		cells := in.Raw(8 * len(filters[i]))
		if bits.OnesCount(uint(len(filters[i]))) != 1 || len(cells) != 8*len(filters[i]) {
			return nil, wire.ErrMalformed
		}
		for j := range filters[i] {
			filters[i][j] = binary.LittleEndian.Uint64(cells[8*j:])
		}
	}
	return filters, in.Finish()
}
