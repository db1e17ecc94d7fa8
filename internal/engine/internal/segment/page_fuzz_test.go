package segment

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/span"
)

// FuzzDecodeBlock starts from every block of a real segment, at each stage.
func FuzzDecodeBlock(f *testing.F) {
	for _, stage := range []Stage{Fresh, Merged} {
		writer := NewWriter("seed", 0, stage)
		var row Row
		for i := range 5 {
			s := &span.Span{TraceID: "trace", SpanID: fmt.Sprint(i), Name: "chat", Start: int64(i), End: 9}
			s.Input, s.Tags, s.Cost = `"some text"`, []string{"a", "b"}, &span.Cost{Total: 0.5}
			row.Set(s, 1, i == 0)
			writer.Add(&row)
		}
		file, _, err := writer.Finish()
		require.NoError(f, err)
		for i, c := range writer.directory.leaves {
			if c.count > 0 {
				f.Add(uint8(i), file[c.blocks[0].Offset:][:c.blocks[0].Length])
			}
		}
	}
	f.Fuzz(func(t *testing.T, number uint8, data []byte) {
		l := columns.leaves[int(number)%len(columns.leaves)]
		block, err := decodeBlock(l, data)
		if err != nil {
			return
		}
		// Callers index by these without checking.
		values := len(block.numbers) + len(block.texts)
		if l.kind == codedLeaf {
			values = len(block.codes)
			for i := range values {
				_ = block.text(i)
			}
		}
		if l.optional {
			defined := 0
			for _, level := range block.defined {
				defined += int(level)
			}
			require.Equal(t, defined, values)
		}
		if l.repeated {
			starts := block.rowStarts()
			require.EqualValues(t, values, starts[len(starts)-1])
		}
	})
}
