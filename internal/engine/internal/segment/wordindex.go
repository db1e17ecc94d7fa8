package segment

import (
	"encoding/binary"
	"slices"
	"strings"

	"spanwell/internal/filter"
	"spanwell/internal/filter/words"
	"spanwell/internal/span/wire"
)

const (
	// maxIndexedWord is the length to which the index cuts a word. A longer one is checked in the text.
	maxIndexedWord = 48
	// maxIndexedWords bounds the builder's memory. A segment with more gets no index, and is scanned.
	maxIndexedWords = 1 << 20
	bucketBytes     = 8 << 10
)

// wordIndexBuilder gathers, for each word, the places that hold it. A place is twice the row for
// its input, and one more for its output.
type wordIndexBuilder struct {
	postings map[string]*posting
	found    []string
	bytes    int
}

// posting is ascending places, as varints of their differences.
type posting struct {
	next   int // one past the last place
	deltas []byte
}

func newWordIndexBuilder() *wordIndexBuilder {
	return &wordIndexBuilder{postings: map[string]*posting{}}
}

func indexedForm(word string) string { return word[:min(len(word), maxIndexedWord)] }

func (b *wordIndexBuilder) add(rowNumber int, row *Row) {
	for side, field := range [...]filter.Field{filter.Input, filter.Output} {
		if len(b.postings) > maxIndexedWords {
			return
		}
		document, _ := valueIn(row.text, field.Name)
		b.found = words.OfJSON(b.found[:0], document)
		place := 2*rowNumber + side
		for _, word := range b.found {
			if word == "" {
				continue
			}
			word = indexedForm(word)
			p := b.postings[word]
			if p == nil {
				if len(b.postings) > maxIndexedWords {
					return
				}
				p = &posting{}
				b.postings[strings.Clone(word)] = p
				b.bytes += len(word)
			}
			if place >= p.next {
				p.deltas, p.next = binary.AppendUvarint(p.deltas, uint64(place-p.next)), place+1
				b.bytes++
			}
		}
	}
}

func bucketOf(word string, buckets int) int { return int(checksum([]byte(word)) % uint32(buckets)) }

// appendTo writes the words into buckets by hash, so that a look-up is one small read.
func (b *wordIndexBuilder) appendTo(file []byte) ([]byte, []Extent) {
	if len(b.postings) > maxIndexedWords {
		return file, nil
	}
	buckets := make([][]string, b.bytes/bucketBytes+1)
	for word := range b.postings {
		i := bucketOf(word, len(buckets))
		buckets[i] = append(buckets[i], word)
	}
	extents := make([]Extent, len(buckets))
	var out wire.Encoder
	for i, bucket := range buckets {
		slices.Sort(bucket)
		out.Bytes = out.Bytes[:0]
		for _, word := range bucket {
			out.String(word)
			out.Len(len(b.postings[word].deltas))
			out.Raw(b.postings[word].deltas)
		}
		from := len(file)
		file = wire.Compress(file, out.Bytes)
		extents[i] = extentOf(file, int64(from), int64(len(file)))
	}
	return file, extents
}
