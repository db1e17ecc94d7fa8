package segment

import (
	"context"

	"spanwell/internal/engine/internal/parallel"
)

// textReader reads the text column for some rows, in ascending order, holding a few blocks at a time.
type textReader struct {
	segment *Segment
	opened  opened
	// wanted holds the blocks still to decode, of which fetched has the first few.
	wanted  []int
	fetched [2][][]byte
	current block
	pairs   *pairs
	buffer  []pair
}

func (s *Segment) readText(ctx context.Context, rows Rows) (*textReader, error) {
	o, err := s.open(ctx)
	if err != nil {
		return nil, err
	}
	reader := &textReader{segment: s, opened: o}
	for i, b := range o.leaves[columns.text.keys.index].blocks {
		if rows.anyBetween(b.from, b.to) {
			reader.wanted = append(reader.wanted, i)
		}
	}
	return reader, nil
}

// at gives a row's texts. The slice is valid until the next call; its strings stay valid.
func (t *textReader) at(ctx context.Context, row int) ([]pair, error) {
	for row >= t.current.to {
		if err := t.advance(ctx); err != nil {
			return nil, err
		}
	}
	t.buffer = t.pairs.of(t.buffer[:0], row-t.current.from)
	return t.buffer, nil
}

func (t *textReader) advance(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	leaves := [2]leaf{columns.text.keys, columns.text.values}
	if len(t.fetched[0]) == 0 {
		if err := t.fetch(ctx, leaves); err != nil {
			return err
		}
	}
	var blocks [2]*decoded
	for i, l := range leaves {
		var err error
		if blocks[i], err = t.segment.decode(l, t.fetched[i][0]); err != nil {
			return err
		}
		t.fetched[i] = t.fetched[i][1:]
	}
	t.pairs = &pairs{blocks[0], blocks[1], blocks[0].rowStarts()}
	t.current, t.wanted = t.opened.leaves[leaves[0].index].blocks[t.wanted[0]], t.wanted[1:]
	return nil
}

func (t *textReader) fetch(ctx context.Context, leaves [2]leaf) error {
	var extents [2][]Extent
	var bytes int64
	for _, b := range t.wanted {
		if bytes >= maxRequest {
			break
		}
		for i, l := range leaves {
			extent := t.opened.leaves[l.index].blocks[b].Extent
			extents[i], bytes = append(extents[i], extent), bytes+extent.Length
		}
	}
	return parallel.For(ctx, len(leaves), len(leaves), func(ctx context.Context, i int) (err error) {
		t.fetched[i], err = t.segment.readExtents(ctx, t.opened, extents[i])
		return err
	})
}

// visitText calls visit with the texts of each of the rows, in order.
func (s *Segment) visitText(ctx context.Context, rows Rows, visit func(row int, texts []pair)) error {
	if rows.Empty() {
		return nil
	}
	reader, err := s.readText(ctx, rows)
	if err != nil {
		return err
	}
	for row := range rows.Each() {
		texts, err := reader.at(ctx, row)
		if err != nil {
			return err
		}
		visit(row, texts)
	}
	return nil
}
