package segment

import (
	"github.com/parquet-go/parquet-go/compress"
	"github.com/parquet-go/parquet-go/compress/snappy"
	"github.com/parquet-go/parquet-go/compress/zstd"

	"spanwell/internal/span/wire"
)

// A fresh segment is written while a sender waits and is merged within minutes, so it gets the
// quickest codec. A merged one is kept, so it gets the smaller.
var codecs = map[Stage]compress.Codec{Fresh: &quickSnappy{}, Merged: &zstd.Codec{Level: zstd.SpeedDefault}}

// quickSnappy writes Snappy with a faster encoder than the Parquet library's choice.
type quickSnappy struct{ snappy.Codec }

func (*quickSnappy) Encode(dst, src []byte) ([]byte, error) {
	return wire.CompressQuickly(dst, src), nil
}

// decompressPage gives a page's values, with room behind them: the vectorised decoders read a little past the end.
func decompressPage(page []byte, size int32) ([]byte, error) {
	const slack = 32
	return wire.Decompress(make([]byte, 0, size+slack), page)
}
