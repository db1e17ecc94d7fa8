package query

import (
	"encoding/base64"
	"hash/crc32"

	"spanwell/internal/engine/internal/segment"
	"spanwell/internal/engine/traces"
	"spanwell/internal/filter"
	"spanwell/internal/span"
	"spanwell/internal/span/wire"
)

// rankCursor is where a page of traces, threads or turns ended.
type rankCursor struct {
	sort               filter.Measure
	ascending, threads bool
	// asOf is when the first page was read.
	asOf int64
	last traces.Ranked
}

func (c *rankCursor) checksum(data []byte) uint32 {
	var list wire.Encoder
	list.Uint(uint64(c.sort))
	list.Bool(c.ascending)
	list.Bool(c.threads)
	list.Raw(data)
	return crc32.ChecksumIEEE(list.Bytes)
}

func (c *rankCursor) encode() string {
	var out wire.Encoder
	out.Int(c.asOf)
	out.Int(c.last.Rank)
	if c.threads {
		out.String(c.last.Name)
	} else {
		out.Raw(c.last.Key[:])
	}
	out.Fixed32(c.checksum(out.Bytes))
	return base64.RawURLEncoding.EncodeToString(out.Bytes)
}

// decode refuses a cursor of another kind of list.
func (c *rankCursor) decode(text string) error {
	data, err := base64.RawURLEncoding.DecodeString(text)
	in := wire.NewDecoder(data)
	c.asOf, c.last.Rank = in.Int(), in.Int()
	if c.threads {
		c.last.Name = in.Text()
		c.last.Key = segment.ValueKey(span.String(c.last.Name))
	} else {
		c.last.Key = in.Key()
	}
	checksum := in.Fixed32()
	if err != nil || in.Finish() != nil || checksum != c.checksum(data[:len(data)-4]) {
		return filter.Errorf("the cursor is not from a page with this sort; start again without one")
	}
	return nil
}
