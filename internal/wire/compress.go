package wire

import (
	"runtime"
	"sync"

	"github.com/klauspost/compress/zstd"
)

// maxDecompressed is well above the largest payload, and stops a damaged frame from claiming more.
const maxDecompressed = 512 << 20

// The options are constant and valid, so the constructors cannot fail.
var (
	// A pool hands a core the encoder that it used last, whose tables are still in its cache.
	compressors = sync.Pool{New: func() any {
		encoder, _ := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithZeroFrames(true),
			zstd.WithEncoderConcurrency(1), zstd.WithLowerEncoderMem(true))
		return encoder
	}}
	decompressor = sync.OnceValue(func() *zstd.Decoder {
		decoder, _ := zstd.NewReader(nil, zstd.WithDecoderMaxMemory(maxDecompressed),
			zstd.WithDecoderConcurrency(2*runtime.GOMAXPROCS(0)))
		return decoder
	})
)

// Compress appends data as one zstd frame with a checksum.
func Compress(out, data []byte) []byte {
	encoder := compressors.Get().(*zstd.Encoder)
	defer compressors.Put(encoder)
	return encoder.EncodeAll(data, out)
}

// Decompress appends what a frame holds.
func Decompress(out, frame []byte) ([]byte, error) { return decompressor().DecodeAll(frame, out) }
