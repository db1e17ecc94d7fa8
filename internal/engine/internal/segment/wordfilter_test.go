package segment

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"spanwell/internal/filter/words"
)

func TestAWordFilterAdmitsItsWordsAndFewOthers(t *testing.T) {
	for _, distinct := range []int{0, 1, 40, 700, 1000, 1500, 2000, 9000} {
		var builder wordFilterBuilder
		for n := range 3 * distinct {
			builder.hashes = append(builder.hashes, words.Hash(fmt.Sprint("word", n%distinct)))
		}
		builder.endBlock()
		filters, err := decodeWordFilters(builder.out.Bytes, 1)
		require.NoError(t, err)
		require.LessOrEqual(t, len(filters[0]), distinct+1, "a cell for each word at most")

		admitted := 0
		for n := range distinct + 20_000 {
			lacks := filters[0].lacks(words.Hash(fmt.Sprint("word", n)))
			require.False(t, lacks && n < distinct)
			if !lacks && n >= distinct {
				admitted++
			}
		}
		require.Less(t, admitted, 60, "of 20,000 absent words, beside %d", distinct)
	}
}
