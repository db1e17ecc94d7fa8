package wire

import (
	"bytes"
	"runtime"
	"sync"

	"github.com/klauspost/compress/s2"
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

// CompressQuickly gives data as one Snappy block, in buffer if that has room. It takes a fifth of
// the time of Compress, and has no checksum.
func CompressQuickly(buffer, data []byte) []byte { return s2.EncodeSnappy(buffer[:cap(buffer)], data) }

// No Snappy block starts like a zstd frame: it would copy before it has written anything.
var zstdMagic = []byte{0x28, 0xb5, 0x2f, 0xfd}

// Decompress gives what Compress or CompressQuickly was given, in buffer if that has room.
func Decompress(buffer, compressed []byte) ([]byte, error) {
	if bytes.HasPrefix(compressed, zstdMagic) {
		return decompressor().DecodeAll(compressed, buffer[:0])
	}
	if size, err := s2.DecodedLen(compressed); err != nil || size > maxDecompressed {
		return nil, ErrMalformed
	}
	return s2.Decode(buffer, compressed)
}
