// Package backup copies a store into one archive, and an archive into an empty store of any back end.
// The archive holds the truth alone; the index is rebuilt from it. docs/storage-format.md describes it.
package backup

import (
	"bufio"
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"hash"
	"io"
	"strconv"
	"strings"

	"github.com/klauspost/compress/zstd"

	"spanwell/internal/span/wire"
	"spanwell/internal/store"
)

// Format is the version of the archive's format that this program writes.
const Format = 1

const (
	magic = "spanwell backup, format "
	// Both bounds are far above what is written, and keep a damaged length from claiming the memory.
	maxEntryBytes  = 256 << 20
	maxWindowBytes = 64 << 20
)

// Errors of reading an archive.
var (
	ErrNotArchive = errors.New("it is not a Spanwell backup")
	ErrCut        = errors.New("the backup is cut short")
	ErrDamaged    = errors.New("the backup is damaged")
)

type archiveWriter struct {
	stream *zstd.Encoder
	sum    hash.Hash
	entry  wire.Encoder
}

func newArchiveWriter(out io.Writer) (*archiveWriter, error) {
	if _, err := fmt.Fprintf(out, "%s%d\n", magic, Format); err != nil {
		return nil, err
	}
	stream, err := zstd.NewWriter(out, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(1))
	return &archiveWriter{stream: stream, sum: sha256.New()}, err
}

func (w *archiveWriter) add(it store.Item) error {
	w.entry.Bytes = w.entry.Bytes[:0]
	w.entry.String(it.Partition)
	w.entry.String(it.Sort)
	w.entry.Int(it.Version)
	w.entry.Int(it.IndexOrder)
	for _, key := range it.IndexKeys {
		w.entry.String(key)
	}
	w.entry.String(string(it.Head))
	w.entry.Raw(it.Body)
	w.sum.Write(w.entry.Bytes)
	if _, err := w.stream.Write(binary.AppendUvarint(nil, uint64(len(w.entry.Bytes)))); err != nil {
		return err
	}
	_, err := w.stream.Write(w.entry.Bytes)
	return err
}

// finish marks the archive as whole.
func (w *archiveWriter) finish() error {
	if _, err := w.stream.Write(w.sum.Sum([]byte{0})); err != nil {
		return err
	}
	return w.stream.Close()
}

func readHeader(in *bufio.Reader) error {
	line, err := in.ReadSlice('\n')
	number, ours := strings.CutPrefix(string(line), magic)
	switch {
	case err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, bufio.ErrBufferFull):
		return err
	case len(line) == 0:
		return fmt.Errorf("%w: it is empty", ErrNotArchive)
	case errors.Is(err, io.EOF) && (ours || strings.HasPrefix(magic, string(line))):
		return ErrCut
	case !ours:
		return ErrNotArchive
	}
	format, err := strconv.Atoi(strings.TrimSuffix(number, "\n"))
	switch {
	case err != nil || format < 1:
		return fmt.Errorf("%w: its first line names no format version", ErrDamaged)
	case format > Format:
		return fmt.Errorf("the backup has format version %d, and this Spanwell knows version %d at most: upgrade it", format, Format)
	}
	return nil
}

// readArchive visits each item, and returns the archive's checksum. Only its success tells that the
// items were sound.
func readArchive(archive io.Reader, visit func(store.Item) error) (checksum []byte, err error) {
	source := &watchedReader{Reader: archive}
	compressed := bufio.NewReader(source)
	if err := readHeader(compressed); err != nil {
		return nil, err
	}
	stream, err := zstd.NewReader(compressed, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindowBytes))
	if err != nil {
		return nil, err
	}
	defer stream.Close()
	in, sum := bufio.NewReader(stream), sha256.New()
	for {
		entry, err := readEntry(in)
		if err != nil {
			return nil, source.explain(err)
		}
		if len(entry) == 0 {
			break
		}
		sum.Write(entry)
		it, err := decodeEntry(entry)
		if err != nil {
			return nil, source.explain(err)
		}
		if err := visit(it); err != nil {
			return nil, err
		}
	}
	checksum, err = io.ReadAll(io.LimitReader(in, sha256.Size+1))
	if err == nil && !bytes.Equal(checksum, sum.Sum(nil)) {
		err = errors.New("its checksum does not match")
	}
	return checksum, source.explain(err)
}

func readEntry(in *bufio.Reader) ([]byte, error) {
	length, err := binary.ReadUvarint(in)
	if err != nil {
		return nil, err
	}
	if length > maxEntryBytes {
		return nil, wire.ErrMalformed
	}
	entry := make([]byte, length)
	_, err = io.ReadFull(in, entry)
	return entry, err
}

func decodeEntry(entry []byte) (store.Item, error) {
	in := wire.NewDecoder(entry)
	it := store.Item{Key: store.Key{Partition: in.Text(), Sort: in.Text()}, Version: in.Int(), IndexOrder: in.Int()}
	for i := range it.IndexKeys {
		it.IndexKeys[i] = in.Text()
	}
	it.Head, it.Body = in.Raw(in.Len()), in.Rest()
	return it, in.Finish()
}

// watchedReader tells a failure to read from a fault in what was read.
type watchedReader struct {
	io.Reader
	failure error
}

func (r *watchedReader) Read(data []byte) (int, error) {
	n, err := r.Reader.Read(data)
	if err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) {
		r.failure = err
	}
	return n, err
}

func (r *watchedReader) explain(err error) error {
	switch {
	case err == nil:
		return nil
	case r.failure != nil:
		return r.failure
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return ErrCut
	}
	return fmt.Errorf("%w: %w", ErrDamaged, err)
}
