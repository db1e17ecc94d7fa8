package segment

import (
	"errors"
	"slices"

	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"spanwell/internal/filter"
	"spanwell/internal/span/wire"
)

// directory tells where each readable part of a segment lies, with its checksum. It stands in for
// the Parquet footer, which is many times larger and slower to parse, and has no checksums.
type directory struct {
	leaves      []chunk
	wordBuckets []Extent // none without a word index
	// wordFilters and rollup are empty in a merged segment.
	wordFilters, rollup Extent
	// vocabulary and passages belong to the word index.
	vocabulary, passages Extent
	traceHashes          Extent
}

// chunk describes one leaf column.
type chunk struct {
	// count is the number of values that are neither null nor false.
	count int
	// bounds covers an integer column's values.
	bounds filter.Interval
	blocks []block
}

// block is the whole pages that hold a run of rows. A column with a dictionary is one block.
type block struct {
	Extent
	from, to int
}

func (d *directory) locateBlocks(file []byte, metadata *format.FileMetaData, textBlocks []int) error {
	groups := metadata.RowGroups
	if len(groups) != 1 {
		return errors.New("it needs exactly one row group")
	}
	rows := int(groups[0].NumRows)
	for i, l := range columns.leaves {
		meta := &groups[0].Columns[i].MetaData
		start := meta.DataPageOffset
		if meta.DictionaryPageOffset > 0 {
			start = meta.DictionaryPageOffset
		}
		end := start + meta.TotalCompressedSize
		var pages format.OffsetIndex
		if column := &groups[0].Columns[i]; l.kind == blockedLeaf {
			if err := thrift.Unmarshal(&thrift.CompactProtocol{}, file[column.OffsetIndexOffset:][:column.OffsetIndexLength], &pages); err != nil {
				return err
			}
		}
		firstRow := 0
		for _, page := range pages.PageLocations {
			row := int(page.FirstRowIndex)
			_, startsText := slices.BinarySearch(textBlocks, row)
			if row > firstRow && (l.repeated && startsText || !l.repeated && row%idBlockRows == 0) {
				d.leaves[i].blocks = append(d.leaves[i].blocks, block{extentOf(file, start, page.Offset), firstRow, row})
				start, firstRow = page.Offset, row
			}
		}
		d.leaves[i].blocks = append(d.leaves[i].blocks, block{extentOf(file, start, end), firstRow, rows})
	}
	return nil
}

func (d *directory) appendTo(file []byte) []byte {
	out := wire.Encoder{Bytes: file}
	var end int64
	extent := func(e Extent) {
		out.Int(e.Offset - end)
		out.Int(e.Length)
		out.Fixed32(e.Checksum)
		end = e.Offset + e.Length
	}
	out.Len(len(d.leaves))
	for _, c := range d.leaves {
		out.Len(c.count)
		if out.Bool(!c.bounds.Empty()) {
			out.Int(c.bounds.From)
			out.Int(c.bounds.To)
		}
		out.Len(len(c.blocks))
		for _, b := range c.blocks {
			extent(b.Extent)
			out.Len(b.to - b.from)
		}
	}
	out.Len(len(d.wordBuckets))
	for _, bucket := range d.wordBuckets {
		extent(bucket)
	}
	extent(d.wordFilters)
	extent(d.rollup)
	extent(d.vocabulary)
	extent(d.passages)
	extent(d.traceHashes)
	return out.Bytes
}

func decodeDirectory(data []byte, version int) (*directory, error) {
	in := wire.NewDecoder(data)
	var end int64
	extent := func() Extent {
		e := Extent{Offset: end + in.Int(), Length: in.Int(), Checksum: in.Fixed32()}
		end = e.Offset + e.Length
		return e
	}
	d := &directory{}
	d.leaves = wire.List(in, func() chunk {
		c := chunk{count: int(in.Uint()), bounds: filter.Never()}
		if in.Bool() {
			c.bounds = filter.Interval{From: in.Int(), To: in.Int()}
		}
		row := 0
		c.blocks = wire.List(in, func() block {
			b := block{Extent: extent(), from: row, to: row + int(in.Uint())}
			row = b.to
			return b
		})
		return c
	})
	d.wordBuckets = wire.List(in, extent)
	d.wordFilters, d.rollup = extent(), extent()
	if version == 1 {
		d.leaves = leavesOfFormat1(d.leaves)
	} else {
		d.vocabulary, d.passages, d.traceHashes = extent(), extent(), extent()
	}
	if in.Finish() != nil || len(d.leaves) != len(columns.leaves) {
		return nil, wire.ErrMalformed
	}
	return d, nil
}
