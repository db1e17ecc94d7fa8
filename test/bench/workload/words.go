package workload

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
)

const vocabularySize = 50_000

const commonWords = `the of and to a in is that for it with as was on be by at this from or have an not are you your
	we can will if order which has but all they their one more about when please there what been would so no do out up
	also other into than them some could time these may then first any like now my such over our me even most after`

// vocabulary holds the commonest English words, then made-up ones that grow longer as they grow rarer.
var vocabulary = sync.OnceValue(func() []string {
	common := strings.Fields(commonWords)
	words := slices.Clone(common)
	known := map[string]bool{}
	random := rand.New(rand.NewPCG(1, 1))
	const consonants, vowels = "ttttnnnsssrrrhhllddccmmfpgwybvk", "eeeeaaaoooiiiu"
	for len(words) < vocabularySize {
		word := make([]byte, int(math.Log2(float64(len(words)))/2)+random.IntN(4))
		for i := range word {
			letters := consonants
			if i%2 == 1 || random.IntN(8) == 0 {
				letters = vowels
			}
			word[i] = letters[random.IntN(len(letters))]
		}
		if !known[string(word)] && !slices.Contains(common, string(word)) {
			known[string(word)], words = true, append(words, string(word))
		}
	}
	return words
})

// prose gives about this many bytes of words, the n-th commonest with a frequency near 1/n.
func prose(random *rand.Rand, bytes int) string {
	words := vocabulary()
	var text strings.Builder
	text.Grow(bytes + 16)
	for text.Len() < bytes {
		text.WriteString(words[int(math.Exp(random.Float64()*math.Log(vocabularySize)))-1])
		if random.IntN(12) == 0 {
			text.WriteByte('.')
		}
		text.WriteByte(' ')
	}
	return text.String()
}
