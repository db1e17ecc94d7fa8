package embedded

import (
	"encoding/binary"
	"errors"
	"hash/fnv"

	"spanwell/internal/store"
)

// The first byte of a Pebble key tells what it holds.
const (
	// recordSpace: sequence number → record. Numbers ascend and are used once, so recent items are neighbours.
	recordSpace = 'd'
	// indexSpace: index, hash of the index key, order, sequence number → nothing.
	indexSpace = 'i'
	// counterSpace: → the last sequence number given out.
	counterSpace = 'n'
	// primarySpace: partition, NUL, sort key → version, sequence number; or version, 0, record.
	primarySpace = 'p'
)

// maxInlineBytes bounds an item outside every index that sits under its primary key. A partition
// of such items is read in one sweep.
const maxInlineBytes = 2 << 10

var errMalformed = errors.New("malformed entry")

func appendPrimaryKey(to []byte, key store.Key) []byte {
	return append(append(append(append(to, primarySpace), key.Partition...), 0), key.Sort...)
}

func appendRecordKey(to []byte, sequence uint64) []byte {
	return binary.BigEndian.AppendUint64(append(to, recordSpace), sequence)
}

// appendIndexKey gives a key that index keys with the same hash share; the record tells them apart.
func appendIndexKey(to []byte, index store.Index, key string, order int64, sequence uint64) []byte {
	hash := fnv.New64a()
	hash.Write([]byte(key))
	to = binary.BigEndian.AppendUint64(append(to, indexSpace, byte(index)), hash.Sum64())
	to = binary.BigEndian.AppendUint64(to, uint64(order)^1<<63)
	return binary.BigEndian.AppendUint64(to, sequence)
}

// sequenceOf reads the number that ends a record's key or an index entry's.
func sequenceOf(key []byte) uint64 { return binary.BigEndian.Uint64(key[len(key)-8:]) }

// pointer is the value under a primary key.
type pointer struct {
	version  int64
	sequence uint64
	inline   []byte
}

func appendPointer(to []byte, version int64, sequence uint64) []byte {
	return binary.AppendUvarint(binary.AppendUvarint(to, uint64(version)), sequence)
}

func parsePointer(value []byte) (pointer, error) {
	in := varintReader{rest: value}
	p := pointer{version: int64(in.next()), sequence: in.next()}
	p.inline = in.rest
	return p, in.err
}

func fitsInline(item *store.Item) bool {
	return item.IndexKeys == [store.IndexCount]string{} && len(item.Body)+len(item.Head) <= maxInlineBytes
}

const textCount = 2 + store.IndexCount

// appendRecord writes version, order, the lengths of the five keys and the head, and then those and the body.
func appendRecord(to []byte, item *store.Item) []byte {
	texts := [textCount]string{item.Partition, item.Sort}
	copy(texts[2:], item.IndexKeys[:])
	to = binary.AppendUvarint(binary.AppendUvarint(to, uint64(item.Version)), uint64(item.IndexOrder))
	for _, text := range texts {
		to = binary.AppendUvarint(to, uint64(len(text)))
	}
	to = binary.AppendUvarint(to, uint64(len(item.Head)))
	for _, text := range texts {
		to = append(to, text...)
	}
	return append(append(to, item.Head...), item.Body...)
}

// parseRecord fills an item that shares no memory with the record.
func parseRecord(record []byte, withBody bool, item *store.Item) error {
	in := varintReader{rest: record}
	item.Version, item.IndexOrder = int64(in.next()), int64(in.next())
	var bounds [textCount + 2]uint64
	for i := 1; i < len(bounds); i++ {
		bounds[i] = bounds[i-1] + min(in.next(), uint64(len(record)))
	}
	textEnd, headEnd := bounds[textCount], bounds[textCount+1]
	if in.err != nil || headEnd > uint64(len(in.rest)) {
		return errMalformed
	}
	text := string(in.rest[:textEnd])
	item.Partition, item.Sort = text[:bounds[1]], text[bounds[1]:bounds[2]]
	for i := range item.IndexKeys {
		item.IndexKeys[i] = text[bounds[2+i]:bounds[3+i]]
	}
	item.Head, item.Body = append([]byte(nil), in.rest[textEnd:headEnd]...), nil
	if withBody {
		item.Body = append([]byte(nil), in.rest[headEnd:]...)
	}
	return nil
}

type varintReader struct {
	rest []byte
	err  error
}

func (n *varintReader) next() uint64 {
	value, size := binary.Uvarint(n.rest)
	if size <= 0 {
		n.err = errMalformed
		return 0
	}
	n.rest = n.rest[size:]
	return value
}
