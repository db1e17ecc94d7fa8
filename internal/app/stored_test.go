package app_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go"
	"github.com/stretchr/testify/require"

	"spanwell/internal/item"
	"spanwell/internal/store"
)

func storedItems(t *testing.T, st store.Store) map[store.Key]store.Item {
	t.Helper()
	items := map[store.Key]store.Item{}
	require.NoError(t, st.Table.Scan(t.Context(), func(it store.Item) error {
		items[it.Key] = it
		return nil
	}))
	return items
}

// placesHolding decodes every item and blob, and names those that hold a text in any case.
func placesHolding(t *testing.T, st store.Store, text string) (places []string) {
	t.Helper()
	for key, it := range storedItems(t, st) {
		if holds(t, fmt.Append(it.Summary, key, it.IndexKeys), text) || holds(t, it.Body, text) || holds(t, wholeSpan(t, st, it), text) {
			places = append(places, fmt.Sprint("item ", key))
		}
	}
	names, err := st.Blobs.List(t.Context(), "")
	require.NoError(t, err)
	for _, name := range names {
		data, err := st.Blobs.Get(t.Context(), name)
		require.NoError(t, err)
		if holds(t, data, text) || holds(t, []byte(name), text) {
			places = append(places, "blob "+name)
		}
	}
	slices.Sort(places)
	return places
}

// wholeSpan gives the span of an item uncompressed, since a Snappy payload has no mark to be found by.
func wholeSpan(t *testing.T, st store.Store, it store.Item) []byte {
	if _, _, isSpan := item.ParseKey(it.Key); !isSpan {
		return nil
	}
	record, err := item.Decode(&it)
	require.NoError(t, err)
	if record.Deleted {
		return nil
	}
	require.NoError(t, item.Open(t.Context(), st.Blobs, []*item.Record{record}))
	return item.Marshal(record.Span)
}

// filesHolding is placesHolding for the raw files of a data folder, with all that they still keep.
func filesHolding(t *testing.T, folder, text string) (files []string) {
	t.Helper()
	require.NoError(t, filepath.WalkDir(folder, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		data, err := os.ReadFile(path)
		if holds(t, data, text) {
			files = append(files, path)
		}
		return err
	}))
	return files
}

var (
	zstdMagic    = []byte{0x28, 0xb5, 0x2f, 0xfd}
	parquetMagic = []byte("PAR1")
)

// holds looks at bytes as they are, at each Parquet value, and into each zstd frame within them:
// large payloads, the table's blocks and word indexes are such frames.
func holds(t *testing.T, data []byte, text string) bool {
	if bytes.Contains(bytes.ToLower(data), []byte(strings.ToLower(text))) {
		return true
	}
	if bytes.HasPrefix(data, parquetMagic) && bytes.HasSuffix(data, parquetMagic) && holds(t, parquetValues(t, data), text) {
		return true
	}
	var decoder *zstd.Decoder
	for {
		at := bytes.Index(data, zstdMagic)
		if at < 0 {
			return false
		}
		if decoder == nil {
			var err error
			decoder, err = zstd.NewReader(nil, zstd.WithDecoderConcurrency(1))
			require.NoError(t, err)
			defer decoder.Close()
		}
		require.NoError(t, decoder.Reset(bytes.NewReader(data[at:])))
		decoded, _ := io.ReadAll(decoder) // it stops with an error at whatever follows the frame
		if holds(t, decoded, text) {
			return true
		}
		data = data[at+1:]
	}
}

func parquetValues(t *testing.T, data []byte) (values []byte) {
	file, err := parquet.OpenFile(bytes.NewReader(data), int64(len(data)))
	require.NoError(t, err)
	for _, group := range file.RowGroups() {
		rows, batch := group.Rows(), make([]parquet.Row, 64)
		for err = nil; err == nil; {
			var n int
			n, err = rows.ReadRows(batch)
			for _, row := range batch[:n] {
				for _, value := range row {
					values = append(value.AppendBytes(values), '\n')
				}
			}
		}
		require.True(t, errors.Is(err, io.EOF), err)
		require.NoError(t, rows.Close())
	}
	return values
}
