package segment

import (
	"bytes"
	"encoding/binary"
	"slices"

	"spanwell/internal/filter/words"
	"spanwell/internal/span/wire"
)

const (
	// maxIndexedWord is the length to which the index cuts a word. A longer one is checked in the text.
	maxIndexedWord = 48
	// maxIndexedWords bounds the builder's memory. A segment with more gets no index, and is scanned.
	maxIndexedWords = 1 << 20
	bucketBytes     = 8 << 10
	// longPassage is the length from which a text that repeats is indexed once.
	longPassage = 96
)

// A word index gives, for each term, the places that hold it. The first places are the documents: twice
// the row for its input, and one more for its output. Each later place is a passage: a text that stands
// in several documents, such as a message that every later call repeats. Its terms are not theirs.

// passage is a long text of one or more documents.
type passage struct {
	text string
	// documents lists them, in ascending order.
	documents []uint32
}

// wordIndexBuilder takes documents in order of place. They must stay unchanged until build.
type wordIndexBuilder struct {
	documents []string
	passages  []*passage
	byText    map[string]*passage
}

func newWordIndexBuilder() *wordIndexBuilder { return &wordIndexBuilder{byText: map[string]*passage{}} }

// add takes the next document, and gives the number of its bytes that no earlier one has.
func (b *wordIndexBuilder) add(document string) (newBytes int) {
	place := uint32(len(b.documents))
	b.documents = append(b.documents, document)
	words.Passages(document, longPassage, func(piece string, long bool) {
		if !long {
			newBytes += len(piece)
			return
		}
		p := b.byText[piece]
		if p == nil {
			p = &passage{text: piece}
			b.byText[piece], b.passages = p, append(b.passages, p)
			newBytes += len(piece)
		}
		if len(p.documents) == 0 || p.documents[len(p.documents)-1] != place {
			p.documents = append(p.documents, place)
		}
	})
	return newBytes
}

// wordIndex is the compressed parts of an index. They are empty for a segment with too many words.
type wordIndex struct {
	buckets              [][]byte
	vocabulary, passages []byte
}

// build puts the terms into buckets by hash, so that a look-up is one small read.
func (b *wordIndexBuilder) build() *wordIndex {
	terms := newPostings()
	shared := slices.DeleteFunc(b.passages, func(p *passage) bool { return len(p.documents) < 2 })
	for place, document := range b.documents {
		words.Passages(document, longPassage, func(piece string, long bool) {
			if !long || len(b.byText[piece].documents) < 2 {
				terms.add(piece, uint32(place))
			}
		})
	}
	var passages wire.Encoder
	for i, p := range shared {
		terms.add(p.text, uint32(len(b.documents)+i))
		var documents placeList
		for _, place := range p.documents {
			documents.add(place)
		}
		passages.String(string(documents.deltas))
	}
	if len(terms.list) > maxIndexedWords {
		return &wordIndex{}
	}
	slices.SortFunc(terms.list, func(a, b posting) int { return bytes.Compare(a.term, b.term) })
	buckets := make([]wire.Encoder, terms.bytes/bucketBytes+1)
	var vocabulary []byte
	for _, p := range terms.list {
		out := &buckets[bucketOf(p.term, len(buckets))]
		out.String(string(p.term))
		out.Len(len(p.deltas))
		out.Raw(p.deltas)
		vocabulary = append(append(vocabulary, p.term...), '\n')
	}
	index := &wordIndex{vocabulary: wire.Compress(nil, vocabulary), passages: wire.Compress(nil, passages.Bytes)}
	for _, bucket := range buckets {
		index.buckets = append(index.buckets, wire.Compress(nil, bucket.Bytes))
	}
	return index
}

func indexedForm[Text string | []byte](word Text) Text { return word[:min(len(word), maxIndexedWord)] }

func bucketOf(term []byte, buckets int) int { return int(checksum(term) % uint32(buckets)) }

// placeList is ascending places, as varints of their differences.
type placeList struct {
	deltas []byte
	next   uint32 // one past the last place
}

func (l *placeList) add(place uint32) {
	l.deltas, l.next = binary.AppendUvarint(l.deltas, uint64(place-l.next)), place+1
}

func eachPlace(deltas []byte, visit func(place int)) {
	place := -1
	for in := wire.NewDecoder(deltas); in.More(); {
		place += int(in.Uint()) + 1
		visit(place)
	}
}

type posting struct {
	term []byte
	hash uint64
	placeList
}

// postings gathers the places of each term. It has a hash table of its own, since the tokenizer has
// hashed each term already, and this is the busiest loop of a merge.
type postings struct {
	list []posting
	// slots holds indexes into list, plus one, and is at most half full.
	slots     []uint32
	bytes     int
	tokenizer words.Tokenizer
}

func newPostings() *postings { return &postings{slots: make([]uint32, 1<<12)} }

// add takes text at a place that is not before any earlier one.
func (t *postings) add(text string, place uint32) {
	if len(t.list) > maxIndexedWords {
		return
	}
	t.tokenizer.Terms(text, func(term []byte, hash uint64) {
		if len(term) >= maxIndexedWord {
			t.addTerm([]byte(words.Unindexed), words.Hash(words.Unindexed), place)
			term = indexedForm(term)
			hash = words.Hash(string(term))
		}
		t.addTerm(term, hash, place)
	})
}

func (t *postings) addTerm(term []byte, hash uint64, place uint32) {
	slot := t.slotOf(term, hash)
	if *slot == 0 {
		t.list = append(t.list, posting{term: bytes.Clone(term), hash: hash})
		*slot = uint32(len(t.list))
		t.bytes += len(term)
	}
	if p := &t.list[*slot-1]; place >= p.next {
		p.add(place)
		t.bytes++
	}
	if 2*len(t.list) > len(t.slots) {
		t.slots = make([]uint32, 4*len(t.slots))
		for i, p := range t.list {
			*t.slotOf(p.term, p.hash) = uint32(i + 1)
		}
	}
}

func (t *postings) slotOf(term []byte, hash uint64) *uint32 {
	for i := hash; ; i++ {
		slot := &t.slots[i&uint64(len(t.slots)-1)]
		if *slot == 0 {
			return slot
		}
		if p := &t.list[*slot-1]; p.hash == hash && bytes.Equal(p.term, term) {
			return slot
		}
	}
}
