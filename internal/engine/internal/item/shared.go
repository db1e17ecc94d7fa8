package item

import (
	"bytes"
	"encoding/binary"
	"sync"

	"github.com/klauspost/compress/zstd"

	"spanwell/internal/span"
	"spanwell/internal/span/wire"
)

// A shared object holds the payloads of one write's long spans, in blocks. A block is one zstd frame, so
// text that its spans repeat is stored once. Nothing is shared between blocks, so a span is read with one
// request, and its text is removed by rewriting one block.

const (
	// blockHeader is two numbers of four bytes: the room that the block has for its frame, and the frame's length.
	blockHeader = 8
	// blockBytes bounds what is decompressed to read a span, unless that alone is longer.
	blockBytes = 4 << 20
	// A block also ends at blockFrameBytes if it has not shrunk by repeatedRatio. Its spans then have little in
	// common, so a longer block would save little and make each of them slower to read.
	blockFrameBytes = 32 << 10
	repeatedRatio   = 7
	// historyBytes is the length from which the first long payload of a block is left out of that reckoning.
	// It may be a history that the next ones repeat, and cannot shrink much by itself.
	historyBytes = 96 << 10
)

// Place is where a span's payload is in a shared object.
type Place struct {
	// Offset and Length are those of its block. Length is 0 for a payload that is not in a shared object.
	Offset, Length int64
	// Members counts the payloads that the object was written with.
	Members int
}

// The quick encoders take a third less time and compress about as well, but lose track of a history of hundreds of KB.
var quickEncoders, thoroughEncoders = newEncoderPool(zstd.SpeedFastest), newEncoderPool(zstd.SpeedDefault)

func newEncoderPool(level zstd.EncoderLevel) *sync.Pool {
	return &sync.Pool{New: func() any {
		// The options are constant and valid.
		encoder, _ := zstd.NewWriter(nil, zstd.WithEncoderLevel(level), zstd.WithWindowSize(blockBytes),
			zstd.WithEncoderConcurrency(1), zstd.WithLowerEncoderMem(true), zstd.WithZeroFrames(true))
		return encoder
	}}
}

// objectWriter builds a shared object. Writing to a buffer cannot fail.
type objectWriter struct {
	object   bytes.Buffer
	encoders *sync.Pool
	encoder  *zstd.Encoder
	// The open block starts at start, and has these places and this many bytes before compression.
	start, raw int
	// history is what its first long payload took of the frame.
	history int
	places  []*Place
}

// newObjectWriter takes the size of the longest payload that will be added.
func newObjectWriter(longest int) *objectWriter {
	if longest >= 2*historyBytes {
		return &objectWriter{encoders: thoroughEncoders}
	}
	return &objectWriter{encoders: quickEncoders}
}

// add appends a payload. Its place is filled when the block ends.
func (w *objectWriter) add(ref span.Ref, payload []byte, place *Place) {
	if w.encoder == nil {
		w.start, w.raw, w.history = w.object.Len(), 0, 0
		w.object.Write(make([]byte, blockHeader))
		w.encoder = w.encoders.Get().(*zstd.Encoder)
		w.encoder.Reset(&w.object)
	}
	_, _ = w.encoder.Write(appendMemberHeader(nil, ref, len(payload)))
	before := w.object.Len()
	_, _ = w.encoder.Write(payload)
	if len(payload) >= historyBytes && w.history == 0 {
		_ = w.encoder.Flush()
		w.history = w.object.Len() - before
	}
	w.raw += len(payload)
	w.places = append(w.places, place)
	frame := w.object.Len() - w.start - w.history
	if w.raw >= blockBytes || frame >= blockFrameBytes && w.raw < repeatedRatio*frame {
		w.endBlock()
	}
}

func (w *objectWriter) endBlock() {
	if w.encoder == nil {
		return
	}
	_ = w.encoder.Close()
	w.encoder.Reset(nil)
	w.encoders.Put(w.encoder)
	block := w.object.Bytes()[w.start:]
	putBlockHeader(block, len(block)-blockHeader)
	for _, place := range w.places {
		place.Offset, place.Length = int64(w.start), int64(len(block))
	}
	w.encoder, w.places = nil, nil
}

func (w *objectWriter) finish() []byte {
	w.endBlock()
	return w.object.Bytes()
}

func putBlockHeader(block []byte, frameLength int) {
	binary.LittleEndian.PutUint32(block, uint32(len(block)-blockHeader))
	binary.LittleEndian.PutUint32(block[4:], uint32(frameLength))
}

func appendMemberHeader(to []byte, ref span.Ref, length int) []byte {
	return binary.AppendUvarint(append(append(to, ref.Trace[:]...), ref.Span[:]...), uint64(length))
}

// cutBlock splits the first block from the rest of an object.
func cutBlock(object []byte) (block, rest []byte, err error) {
	if len(object) < blockHeader {
		return nil, nil, wire.ErrMalformed
	}
	room, length := int64(binary.LittleEndian.Uint32(object)), int64(binary.LittleEndian.Uint32(object[4:]))
	if length > room || blockHeader+room > int64(len(object)) {
		return nil, nil, wire.ErrMalformed
	}
	return object[:blockHeader+room], object[blockHeader+room:], nil
}

var blockBuffers = sync.Pool{New: func() any { return new([]byte) }}

// visitMembers calls visit with each payload of a block that cutBlock gave. The bytes are valid during the call.
func visitMembers(block []byte, visit func(ref span.Ref, payload []byte)) error {
	frame := block[blockHeader:][:binary.LittleEndian.Uint32(block[4:])]
	if len(frame) == 0 {
		return nil
	}
	buffer := blockBuffers.Get().(*[]byte)
	data, err := wire.Decompress(*buffer, frame)
	if cap(data) <= 2*blockBytes {
		*buffer = data
		defer blockBuffers.Put(buffer)
	}
	if err != nil {
		return err
	}
	in := wire.NewDecoder(data)
	for in.More() {
		ref := span.Ref{Trace: in.Key(), Span: in.Key()}
		visit(ref, in.Raw(in.Len()))
	}
	return in.Finish()
}

// visitObject is visitMembers for each block of an object.
func visitObject(object []byte, visit func(ref span.Ref, payload []byte)) error {
	for len(object) > 0 {
		block, rest, err := cutBlock(object)
		if err != nil {
			return err
		}
		if err := visitMembers(block, visit); err != nil {
			return err
		}
		object = rest
	}
	return nil
}

// without gives an object without some payloads, and the number that are left. Every block keeps its
// place, so that no item needs to change. One whose new frame is longer than its room moves to the end,
// where a reader finds it by reading the whole object.
func without(object []byte, drop func(span.Ref) bool) (rewritten []byte, left int, err error) {
	var moved []byte
	used := 0
	for len(object) > 0 {
		var block []byte
		block, object, err = cutBlock(object)
		if err != nil {
			return nil, 0, err
		}
		replacement, kept, err := blockWithout(block, drop)
		if err != nil {
			return nil, 0, err
		}
		left += kept
		room := make([]byte, len(block))
		if len(replacement) > len(room) {
			moved = append(moved, replacement...)
			replacement = nil
		}
		copy(room, replacement)
		putBlockHeader(room, 0)
		if len(replacement) > 0 {
			copy(room[4:blockHeader], replacement[4:blockHeader])
			used = len(rewritten) + len(room)
		}
		rewritten = append(rewritten, room...)
	}
	if len(moved) == 0 {
		return rewritten[:used], left, nil
	}
	return append(rewritten, moved...), left, nil
}

// blockWithout gives a block without some payloads, or nil if none is left.
func blockWithout(block []byte, drop func(span.Ref) bool) (replacement []byte, kept int, err error) {
	var members []byte
	dropped := false
	err = visitMembers(block, func(ref span.Ref, payload []byte) {
		if drop(ref) {
			dropped = true
			return
		}
		kept++
		members = append(appendMemberHeader(members, ref, len(payload)), payload...)
	})
	switch {
	case err != nil || kept == 0:
		return nil, 0, err
	case !dropped:
		return block, kept, nil
	}
	encoder := thoroughEncoders.Get().(*zstd.Encoder)
	defer thoroughEncoders.Put(encoder)
	replacement = encoder.EncodeAll(members, make([]byte, blockHeader))
	putBlockHeader(replacement, len(replacement)-blockHeader)
	return replacement, kept, nil
}
