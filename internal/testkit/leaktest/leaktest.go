// Package leaktest looks through stored bytes for text that should not be there.
package leaktest

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go"
	"github.com/stretchr/testify/require"
)

// FilesHolding names the files under a folder that hold a text.
func FilesHolding(t *testing.T, folder, text string) (files []string) {
	t.Helper()
	require.NoError(t, filepath.WalkDir(folder, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		data, err := os.ReadFile(path)
		if errors.Is(err, fs.ErrNotExist) {
			return nil // an open table deletes obsolete files in the background
		}
		if Holds(t, data, text) {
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

// Holds looks for a text, in any case, in bytes as they are, in each Parquet value, and in each zstd frame within them:
// large payloads, the table's blocks and word indexes are such frames.
func Holds(t *testing.T, data []byte, text string) bool {
	if bytes.Contains(bytes.ToLower(data), []byte(strings.ToLower(text))) {
		return true
	}
	if bytes.HasPrefix(data, parquetMagic) && bytes.HasSuffix(data, parquetMagic) && Holds(t, parquetValues(t, data), text) {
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
		if Holds(t, decoded, text) {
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
