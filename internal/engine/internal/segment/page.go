package segment

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"
	"unsafe"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/rle"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

// decoded is a block of a leaf column. Its values are those of the entries that are defined.
type decoded struct {
	// repeats and defined have a level for each entry, where the leaf has such levels.
	repeats, defined []byte
	// numbers holds integers, the bits of floats, or 0 and 1.
	numbers []int64
	// texts holds the values, or the dictionary that codes point into.
	texts []string
	codes []int32
}

// Bounds of a page, well above what a Writer makes. They keep a bad header from claiming all memory.
const (
	maxPageBytes   = 256 << 20
	maxPageEntries = 1 << 24
)

var (
	levels       = &rle.Encoding{BitWidth: 1}
	errShortPage = errors.New("a page holds fewer values than its header says")
	errBadPage   = errors.New("a page's header, levels and values do not agree")
)

// decodeBlock reads whole Parquet pages straight into slices, without the library's boxed values.
// Malformed pages give an error.
func decodeBlock(l leaf, data []byte) (d *decoded, err error) {
	defer func() { // the library's decoders trust their input
		if cause := recover(); cause != nil {
			d, err = nil, fmt.Errorf("%w: %v", errBadPage, cause)
		}
	}()
	d = &decoded{}
	var protocol thrift.CompactProtocol
	for len(data) > 0 {
		var header format.PageHeader
		reader := protocol.NewReaderFromBytes(data)
		if err := thrift.NewDecoder(reader).Decode(&header); err != nil {
			return nil, err
		}
		data = data[reader.BytesRead():]
		size := int(header.CompressedPageSize)
		if size < 0 || size > len(data) {
			return nil, errShortPage
		}
		if header.UncompressedPageSize < 0 || header.UncompressedPageSize > maxPageBytes {
			return nil, errBadPage
		}
		decode := d.addDataPage
		if header.Type == format.DictionaryPage {
			decode = d.addDictionary
		}
		if err := decode(l, &header, data[:size]); err != nil {
			return nil, err
		}
		data = data[size:]
	}
	return d, d.check(l)
}

// check makes sure that there is a value for each defined entry, and a text for each code.
func (d *decoded) check(l leaf) error {
	values := len(d.numbers) + len(d.texts)
	if l.kind == codedLeaf {
		values = len(d.codes)
	}
	if slices.ContainsFunc(d.codes, func(code int32) bool { return uint(code) >= uint(len(d.texts)) }) {
		return errBadPage
	}
	if l.optional && (bytes.Count(d.defined, []byte{1}) != values || bytes.Count(d.defined, []byte{0}) != len(d.defined)-values) {
		return errBadPage
	}
	return nil
}

func (d *decoded) addDictionary(l leaf, header *format.PageHeader, page []byte) error {
	if l.kind != codedLeaf {
		return errBadPage
	}
	plain, err := decompressPage(page, header.UncompressedPageSize)
	if err != nil {
		return err
	}
	text, offsets, err := parquet.Plain.DecodeByteArray(make([]byte, 0, len(plain)), plain, nil)
	d.addTexts(text, offsets)
	return err
}

func (d *decoded) addTexts(text []byte, offsets []uint32) {
	all := unsafe.String(unsafe.SliceData(text), len(text))
	for i := 1; i < len(offsets); i++ {
		d.texts = append(d.texts, all[offsets[i-1]:offsets[i]])
	}
}

func (d *decoded) addDataPage(l leaf, header *format.PageHeader, page []byte) (err error) {
	v2 := &header.DataPageHeaderV2.V
	entries, count := int(v2.NumValues), int(v2.NumValues-v2.NumNulls)
	repeatsEnd := int(v2.RepetitionLevelsByteLength)
	levelsEnd := repeatsEnd + int(v2.DefinitionLevelsByteLength)
	if !header.DataPageHeaderV2.Valid || levelsEnd > len(page) {
		return errShortPage
	}
	if count < 0 || count > entries || entries > maxPageEntries {
		return errBadPage
	}
	if l.repeated {
		if d.repeats, err = appendLevels(d.repeats, page[:repeatsEnd], entries); err != nil {
			return err
		}
	}
	if l.optional {
		if d.defined, err = appendLevels(d.defined, page[repeatsEnd:levelsEnd], entries); err != nil {
			return err
		}
	}
	if count == 0 {
		return nil
	}
	values := page[levelsEnd:]
	if !v2.IsCompressed.Valid || v2.IsCompressed.V {
		if values, err = decompressPage(values, header.UncompressedPageSize); err != nil {
			return err
		}
	}
	if !valuesFit(l.kind, values, count) {
		return errBadPage
	}
	return d.addValues(l.kind, values, count)
}

func (d *decoded) addValues(kind leafKind, values []byte, count int) (err error) {
	switch kind {
	case codedLeaf:
		codes, cause := parquet.RLEDictionary.DecodeInt32(make([]int32, 0, count+8), values)
		d.codes, err = appendFirst(d.codes, codes, count, cause)
	case integerLeaf:
		numbers, cause := parquet.DeltaBinaryPacked.DecodeInt64(make([]int64, 0, count), values)
		d.numbers, err = appendFirst(d.numbers, numbers, count, cause)
	case blockedLeaf:
		text, offsets, cause := parquet.DeltaLengthByteArray.DecodeByteArray(values, values, make([]uint32, 0, count+1))
		if offsets, err = appendFirst(nil, offsets, count+1, cause); err == nil {
			d.addTexts(text, offsets)
		}
	case decimalLeaf:
		floats, cause := parquet.Plain.DecodeDouble(nil, values)
		floats, err = appendFirst(nil, floats, count, cause)
		for _, f := range floats {
			d.numbers = append(d.numbers, int64(math.Float64bits(f)))
		}
	case booleanLeaf:
		if count > 8*len(values) {
			return errShortPage
		}
		for i := range count {
			d.numbers = append(d.numbers, int64(values[i/8]>>(i%8)&1))
		}
	}
	return err
}

func appendLevels(all, encoded []byte, count int) ([]byte, error) {
	if !runsFit(encoded, levels.BitWidth, count) {
		return nil, errBadPage
	}
	more, err := levels.DecodeLevels(make([]byte, 0, count+8), encoded)
	return appendFirst(all, more, count, err)
}

// appendFirst appends the first count of more, as decoders may pad their output.
func appendFirst[T any](all, more []T, count int, err error) ([]T, error) {
	switch {
	case err != nil:
		return nil, err
	case len(more) < count:
		return nil, errShortPage
	case all == nil:
		return more[:count], nil
	}
	return append(all, more[:count]...), nil
}

// text gives the value of the i-th defined entry.
func (d *decoded) text(i int) string {
	if d.codes != nil {
		return d.texts[d.codes[i]]
	}
	return d.texts[i]
}

// rowStarts gives, for each row of a repeated leaf, the number of values before it, and then their total.
func (d *decoded) rowStarts() []int32 {
	var starts []int32
	var values int32
	for i, repeats := range d.repeats {
		if repeats == 0 {
			starts = append(starts, values)
		}
		values += int32(d.defined[i])
	}
	return append(starts, values)
}

// pairs is a block of a map column.
type pairs struct {
	keys, values *decoded
	starts       []int32
}

// of appends the pairs of a row, counted from the start of the block.
func (p *pairs) of(out []pair, row int) []pair {
	for i := int(p.starts[row]); i < int(p.starts[row+1]); i++ {
		out = append(out, pair{p.keys.text(i), p.values.text(i)})
	}
	return out
}
