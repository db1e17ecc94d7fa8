package segment

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"strconv"
	"sync"
	"unsafe"

	"github.com/parquet-go/parquet-go"

	"spanwell/internal/filter"
	"spanwell/internal/span"
)

const (
	// idBlockRows is small, since a page of results needs a few ids from each of many segments.
	idBlockRows = 256
	// A block of the text column is the least that is decompressed to read one text. It ends once it has
	// newTextBytes of input and output that were not in the segment before, or maxTextBytes in all.
	newTextBytes, maxTextBytes = 48 << 10, 4 << 20
	// In the middle of a thread it may grow to these, since the next block would repeat the history.
	newThreadBytes, maxThreadBytes = 192 << 10, 8 << 20
	// Only its whole size ends a merged block whose text is this many times its new bytes.
	repetitive = 8
	pageBytes  = 256 << 10
	// reusableBytes bounds the segments whose buffers are kept for the next one.
	reusableBytes = 8 << 20
)

// Stage tells what a segment is written for.
type Stage int

const (
	// Fresh is the segment of one write, with word filters and a rollup inside. Its rows come from Set and SetTombstone.
	Fresh Stage = iota
	// Merged has a word index, and is compressed with zstd.
	Merged
)

// Writer builds one segment in memory. The rows' text must stay unchanged until Finish.
type Writer struct {
	// WrittenAt tells a program that reads the files which of two copies of a row has the later facts.
	WrittenAt int64

	*encoder
	info      Info
	directory directory
	stage     Stage
	words     *wordIndexBuilder // of a merged segment
	index     *wordIndex        // set once all its words are known
	totals    rollupBuilder     // of a fresh one
	// textBytes and newBytes measure the last block of the text column.
	textBytes, newBytes int
	// textBlocks holds the first row of each block of the text column.
	textBlocks  []int
	traceHashes []uint32
	lastTrace   string
	err         error
}

// encoder is the reusable part of a Writer.
type encoder struct {
	file    *bytes.Buffer
	parquet *parquet.GenericWriter[any]
	pending [][]parquet.Value // by leaf
	filters wordFilterBuilder
}

// freshEncoders holds those of fresh segments, which are many and small.
var freshEncoders = sync.Pool{New: func() any { return newEncoder(Fresh) }}

func newEncoder(stage Stage) *encoder {
	e := &encoder{file: &bytes.Buffer{}, pending: make([][]parquet.Value, len(columns.leaves))}
	options := []parquet.WriterOption{
		columns.schema, parquet.Compression(codecs[stage]), parquet.DataPageVersion(2), parquet.PageBufferSize(pageBytes),
		parquet.WriteBufferSize(0), parquet.DataPageStatistics(false), parquet.KeyValueMetadata("spanwell.format", strconv.Itoa(Format)),
	}
	for i, path := range columns.schema.Columns() {
		if l := columns.leaves[i]; l.repeated || l.kind == blockedLeaf {
			options = append(options, parquet.SkipPageBounds(path...))
		}
	}
	e.parquet = parquet.NewGenericWriter[any](e.file, options...)
	return e
}

// NewWriter starts a segment for rows that start on one day.
func NewWriter(id string, day Day, stage Stage) *Writer {
	w := &Writer{
		stage:      stage,
		info:       Info{ID: id, Day: day, Format: Format},
		directory:  directory{leaves: make([]chunk, len(columns.leaves))},
		textBlocks: []int{0},
	}
	for i := range w.directory.leaves {
		w.directory.leaves[i].bounds = filter.Never()
	}
	if stage == Fresh {
		w.encoder, w.totals = freshEncoders.Get().(*encoder), rollupBuilder{}
	} else {
		w.encoder, w.words = newEncoder(stage), newWordIndexBuilder()
	}
	return w
}

// Rows gives the number of rows added.
func (w *Writer) Rows() int { return w.info.Rows }

// Add appends a row. Finish reports any failure.
func (w *Writer) Add(row *Row) {
	w.endTextBlockIfFull(row.values[traceColumn].Text() == w.lastTrace)
	w.newBytes += w.addWords(row.text)
	w.addColumns(row)
}

func (w *Writer) endTextBlockIfFull(sameThread bool) {
	maxNew, maxAll := newTextBytes, maxTextBytes
	if sameThread {
		maxNew, maxAll = newThreadBytes, maxThreadBytes
	}
	mostlyRepeats := w.stage == Merged && w.textBytes >= repetitive*w.newBytes
	if w.newBytes >= maxNew && !mostlyRepeats || w.textBytes >= maxAll {
		w.drain(columns.text.keys, true)
		w.drain(columns.text.values, true)
		w.textBlocks, w.textBytes, w.newBytes = append(w.textBlocks, w.info.Rows), 0, 0
		if w.stage == Fresh {
			w.filters.endBlock()
		}
	}
}

// addWords takes the input and output among a row's texts, and gives the number of their bytes that are new.
func (w *Writer) addWords(texts []pair) (newBytes int) {
	for _, field := range [...]filter.Field{filter.Input, filter.Output} {
		document, _ := valueIn(texts, field.Name)
		if w.stage == Merged {
			newBytes += w.words.add(document)
		} else {
			newBytes += w.filters.add(document)
		}
	}
	return newBytes
}

func (w *Writer) addColumns(row *Row) {
	if w.info.Rows == MaxRows {
		w.err = fmt.Errorf("a segment holds at most %d rows", MaxRows)
		return
	}
	for i, field := range columns.plain {
		w.addValue(columns.plainLeaves[i], field.Type, row.values[i])
	}
	w.put(columns.version, parquet.Int64Value(row.Version), 0, 0)
	w.addFlag(columns.deleted, row.Deleted)
	w.addFlag(columns.rewrite, row.Rewrite)
	w.put(columns.writtenAt, parquet.Int64Value(w.WrittenAt), 0, 0)
	w.addFacts(row)
	if len(row.tags) == 0 {
		w.put(columns.tags, parquet.Value{}, 0, 0)
	}
	for i, tag := range row.tags {
		w.addText(columns.tags, tag, min(i, 1))
	}
	for i, family := range columns.families {
		w.addPairs(columns.pairsOf[family.Column], row.families[i])
	}
	before := w.info.RawBytes
	w.addPairs(columns.text, row.text)
	w.textBytes += int(w.info.RawBytes - before)
	if w.stage == Fresh && !row.Deleted {
		w.totals.add(row.source, row.Facts)
	}
	w.info.Rows++
	if w.info.Rows%idBlockRows == 0 {
		w.drainAll(false)
	}
}

// addFacts writes the row's place in its trace, and what that was worked out from.
func (w *Writer) addFacts(row *Row) {
	var user, thread, cost, response span.Value
	if row.values[userColumn].IsNull() && row.Facts.User != "" {
		user = span.String(row.Facts.User)
	}
	if row.values[threadColumn].IsNull() && row.Facts.Thread != "" {
		thread = span.String(row.Facts.Thread)
	}
	if counted := row.Facts.Cost; counted != nil && !row.values[costColumn].Equal(span.Float(counted.Total)) {
		cost = span.Float(counted.Total)
	}
	if row.call.Response != 0 {
		response = span.Int(row.call.Response)
	}
	w.addValue(columns.inheritedUser, filter.Text, user)
	w.addValue(columns.inheritedThread, filter.Text, thread)
	w.addValue(columns.countedCost, filter.Decimal, cost)
	w.addValue(columns.response, filter.Integer, response)
	w.addFlag(columns.usageRepeated, row.Facts.Repeated)
	w.addFlag(columns.traceRoot, row.Facts.Root)
	w.addFlag(columns.endsStream, row.call.EndsStream)
	w.addFlag(columns.costReported, row.costReported)
	if trace := row.values[traceColumn].Text(); trace != w.lastTrace {
		w.traceHashes, w.lastTrace = append(w.traceHashes, TraceHash(span.KeyOf(trace))), trace
	}
}

func (w *Writer) put(l leaf, value parquet.Value, repetition, definition int) {
	w.pending[l.index] = append(w.pending[l.index], value.Level(repetition, definition, l.index))
}

func (w *Writer) addValue(l leaf, kind filter.Type, value span.Value) {
	stats := &w.directory.leaves[l.index]
	switch {
	case value.IsNull():
		w.put(l, parquet.Value{}, 0, 0)
	case kind == filter.Decimal:
		stats.count++
		w.put(l, parquet.DoubleValue(value.Float()), 0, 1)
	case kind.Numeric():
		n := value.Int()
		stats.count++
		stats.bounds = filter.Interval{From: min(stats.bounds.From, n), To: max(stats.bounds.To, n)}
		w.put(l, parquet.Int64Value(n), 0, 1)
	default:
		w.addText(l, value.Text(), 0)
	}
}

func (w *Writer) addFlag(l leaf, set bool) {
	if set {
		w.directory.leaves[l.index].count++
	}
	w.put(l, parquet.BooleanValue(set), 0, 0)
}

func (w *Writer) addText(l leaf, text string, repetition int) {
	w.directory.leaves[l.index].count++
	w.info.RawBytes += int64(len(text))
	// The library only reads the bytes, and copies them when the leaf is drained.
	w.put(l, parquet.ByteArrayValue(unsafe.Slice(unsafe.StringData(text), len(text))), repetition, 1)
}

func (w *Writer) addPairs(leaves pairLeaves, pairs []pair) {
	if len(pairs) == 0 {
		w.put(leaves.keys, parquet.Value{}, 0, 0)
		w.put(leaves.values, parquet.Value{}, 0, 0)
	}
	for i, p := range pairs {
		w.addText(leaves.keys, p.key, min(i, 1))
		w.addText(leaves.values, p.value, min(i, 1))
	}
}

// drain hands a leaf's pending values to the library, and ends the page if asked.
func (w *Writer) drain(l leaf, endPage bool) {
	column, pending := w.parquet.ColumnWriters()[l.index], w.pending[l.index]
	if len(pending) > 0 && w.err == nil {
		_, w.err = column.WriteRowValues(pending)
	}
	if endPage && w.err == nil {
		w.err = column.Flush()
	}
	clear(pending)
	w.pending[l.index] = pending[:0]
}

// drainAll ends the blocks of ids. It leaves the text pending unless asked, so that each block of it is one page.
func (w *Writer) drainAll(textToo bool) {
	for _, l := range columns.leaves {
		if textToo || l != columns.text.values {
			w.drain(l, l.kind == blockedLeaf && !l.repeated)
		}
	}
}

// Finish gives the file of a segment with at least one row, and its Info. The Writer is then spent.
func (w *Writer) Finish() ([]byte, Info, error) {
	w.drainAll(true)
	if w.err == nil {
		w.err = w.parquet.Close()
	}
	if w.err == nil {
		w.err = w.directory.locateBlocks(w.file.Bytes(), w.parquet.File().Metadata(), w.textBlocks)
	}
	var rollup []byte
	if w.err == nil && w.stage == Fresh {
		w.filters.endBlock()
		rollup, w.err = w.totals.encode()
	}
	if w.err != nil {
		return nil, Info{}, fmt.Errorf("write segment: %w", w.err)
	}
	file := w.spliceDirectory(w.file.Bytes(), rollup)
	starts := w.directory.leaves[columns.leafOf[filter.Start.Column].index].bounds
	w.info.MinStart, w.info.MaxStart = starts.From, starts.To
	w.info.Tombstones, w.info.Rewrites = w.directory.leaves[columns.deleted.index].count, w.directory.leaves[columns.rewrite.index].count
	w.info.Bytes, w.info.Checksum = int64(len(file)), checksum(file)
	if w.stage == Fresh && w.info.RawBytes <= reusableBytes {
		w.filters.reset()
		w.file.Reset()
		w.parquet.Reset(w.file)
		freshEncoders.Put(w.encoder)
	}
	w.encoder = nil
	return file, w.info, nil
}

// spliceDirectory puts the directory, and the parts that only it names, before the Parquet footer. Other readers
// pass over them, as the footer names everything else by its offset from the start.
func (w *Writer) spliceDirectory(plain, rollup []byte) []byte {
	const trailer = 8 // the footer's length, and the magic number
	footer := len(plain) - trailer - int(binary.LittleEndian.Uint32(plain[len(plain)-trailer:]))
	file := append(make([]byte, 0, len(plain)+len(plain)/4+4096), plain[:footer]...)
	add := func(part []byte) Extent {
		file = append(file, part...)
		return extentOf(file, int64(len(file)-len(part)), int64(len(file)))
	}
	if w.stage == Merged {
		if w.index == nil {
			w.index = w.words.build()
		}
		for _, bucket := range w.index.buckets {
			w.directory.wordBuckets = append(w.directory.wordBuckets, add(bucket))
		}
		w.directory.vocabulary, w.directory.passages = add(w.index.vocabulary), add(w.index.passages)
	}
	w.directory.wordFilters, w.directory.rollup = add(w.filters.out.Bytes), add(rollup)
	w.directory.traceHashes = add(encodeTraceHashes(w.traceHashes))
	w.info.Directory = add(w.directory.appendTo(nil))
	return append(file, plain[footer:]...)
}
