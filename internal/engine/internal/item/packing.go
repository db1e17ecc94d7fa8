package item

import (
	"cmp"

	"spanwell/internal/span/wire"
)

// Packing tells how payloads are stored. Readers need not know it. The zero Packing suits DynamoDB.
type Packing struct {
	// InlineBytes is the largest compressed payload kept in its item. Zero takes 8 KiB, above
	// which one S3 PUT is cheaper than the write units.
	InlineBytes int
	// QuickBytes is the largest payload that is compressed only quickly.
	QuickBytes int
}

// FolderPacking suits the embedded table. That compresses neighbouring items together, which
// leaves small ones a fifth smaller than compressing each alone.
var FolderPacking = Packing{InlineBytes: 256 << 10, QuickBytes: 8 << 10}

// pack compresses a payload, into buffer if that has room, and tells whether it stays in the item.
func (p Packing) pack(buffer, payload []byte) (frame []byte, inline bool) {
	if len(payload) <= p.QuickBytes {
		return wire.CompressQuickly(buffer, payload), true
	}
	frame = wire.Compress(buffer[:0], payload)
	return frame, len(frame) <= cmp.Or(p.InlineBytes, 8<<10)
}
