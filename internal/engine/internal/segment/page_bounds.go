package segment

import "encoding/binary"

// The library's decoders allocate for as many values as their input claims, and a few bytes can claim
// billions. These functions read only the claims.

// maxPadding is more values than an encoder adds to fill its last group.
const maxPadding = 1024

// runsFit tells whether run-length encoded values of a bit width are about count at most.
func runsFit(data []byte, width, count int) bool {
	left := uint64(count + maxPadding)
	for len(data) > 0 {
		header, size := binary.Uvarint(data)
		values, bytes := header>>1, uint64(width+7)/8
		if size <= 0 || values > left {
			return false
		}
		if packed := header&1 == 1; packed {
			values, bytes = 8*values, values*uint64(width)
		}
		if values > left {
			return false
		}
		left, data = left-values, data[min(uint64(size)+bytes, uint64(len(data))):]
	}
	return true
}

// deltasFit tells whether delta encoded values are about count at most, by the three numbers of their header.
func deltasFit(data []byte, count int) bool {
	for range 3 {
		n, size := binary.Uvarint(data)
		if size <= 0 || n > uint64(count+maxPadding) {
			return false
		}
		data = data[size:]
	}
	return true
}

func valuesFit(kind leafKind, values []byte, count int) bool {
	switch kind {
	case codedLeaf:
		return len(values) > 0 && runsFit(values[1:], int(values[0]), count)
	case integerLeaf, blockedLeaf:
		return deltasFit(values, count)
	default:
		return true
	}
}
