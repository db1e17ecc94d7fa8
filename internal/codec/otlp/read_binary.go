package otlp

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"google.golang.org/protobuf/encoding/protowire"

	"spanwell/internal/span/limits"
)

// readProto streams protobuf requests, one element of resource_spans at a time. Joined requests
// are one valid request, so there is no separator to look for.
func readProto(in *bufio.Reader, emit func(Entry) error) error {
	var stopped error
	reader := protoReader{signals: spanSignal | logSignal, emit: func(e Entry) error {
		stopped = emit(e)
		return stopped
	}}
	damage := func(err error) error { return emit(Entry{Place: reader.place, Damage: err}) }
	for {
		head, err := in.Peek(2 * binary.MaxVarintLen64)
		if len(head) == 0 && errors.Is(err, io.EOF) {
			return nil
		}
		if len(head) == 0 {
			return damage(unreadable(err))
		}
		size, ok := fieldSize(head)
		if !ok {
			return damage(notProtobuf(errors.New("no field starts here, so the rest is skipped")))
		}
		var field bytes.Buffer
		field.Grow(int(min(size, 1<<20)) + bytes.MinRead)
		into := io.Writer(&field)
		if size > limits.RequestBytes {
			into = io.Discard
		}
		if _, err := io.CopyN(into, in, size); err != nil {
			return damage(unreadable(err))
		}
		if size > limits.RequestBytes {
			err = &limits.Error{What: "one element of resource_spans", Limit: limits.RequestBytes, Size: true}
		} else {
			err = reader.request(trimmed(field.Bytes()))
		}
		if err != nil && stopped == nil {
			stopped = damage(err)
		}
		if stopped != nil {
			return stopped
		}
		reader.place.Offset += size
	}
}

// trimmed copies data if its buffer has much spare capacity, which the spans that point into it would keep alive.
func trimmed(data []byte) []byte {
	if cap(data) > len(data)+len(data)/4 {
		return bytes.Clone(data)
	}
	return data
}

// fieldSize gives the size, with its tag, of the field that head starts.
func fieldSize(head []byte) (int64, bool) {
	_, kind, tagSize := protowire.ConsumeTag(head)
	if tagSize < 0 || kind != protowire.BytesType {
		_, _, size := protowire.ConsumeField(head)
		return int64(size), size > 0
	}
	length, lengthSize := protowire.ConsumeVarint(head[tagSize:])
	return int64(tagSize+lengthSize) + int64(length), lengthSize > 0 && length < 1<<62
}

// readRecords streams the file exporter's records: each a big-endian length of four bytes, and a
// request in protobuf or JSON that may be compressed.
func readRecords(in *bufio.Reader, layers int, emit func(Entry) error) error {
	var place Place
	for {
		var length uint32
		if err := binary.Read(in, binary.BigEndian, &length); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return emit(Entry{Place: place, Damage: unreadable(err)})
		}
		damaged := false
		record := &io.LimitedReader{R: in, N: int64(length)}
		err := read(record, layers+1, nil, func(e Entry) error {
			e.Place, damaged = place, damaged || e.Damage != nil
			return emit(e)
		})
		if err != nil {
			return err
		}
		if _, err := io.CopyN(io.Discard, in, record.N); err != nil {
			if damaged {
				return nil
			}
			return emit(Entry{Place: place, Damage: fmt.Errorf("a record of %d bytes: %w", length, unreadable(err))})
		}
		place.Offset += 4 + int64(length)
	}
}
