package segment

import (
	"bytes"
	"context"
	"maps"
	"slices"

	"spanwell/internal/filter"
	"spanwell/internal/filter/words"
	"spanwell/internal/span/wire"
)

// maxLookups bounds the words of one search that are looked up. The text decides the rest.
const maxLookups = 16

// matchWords narrows the rows by the word filters or the word index, and reads the text only where those cannot decide.
func (s *Segment) matchWords(ctx context.Context, test *filter.WordTest, rows Rows) (Rows, error) {
	s, err := s.holding(ctx, filter.Input)
	if err != nil {
		return nil, err
	}
	o, err := s.open(ctx)
	if err != nil || len(test.Phrases) == 0 {
		return NewRows(s.Rows), err
	}
	wanted := slices.Concat(test.Phrases...)
	if o.wordFilters.Length > 0 {
		possible, err := s.rowsThatMayHold(ctx, o, wanted)
		if err != nil {
			return nil, err
		}
		rows = rows.And(possible)
	}
	if len(o.wordBuckets) > 0 {
		if rows, err = s.rowsWithPhrases(ctx, o, test, rows); err != nil {
			return nil, err
		}
		isCut := func(word string) bool { return len(word) >= maxIndexedWord }
		if len(wanted) == len(test.Phrases) && len(wanted) <= maxLookups && !slices.ContainsFunc(wanted, isCut) {
			return rows, nil
		}
	}
	found := NewRows(s.Rows)
	matcher := words.NewMatcher(test.Phrases)
	return found, s.visitText(ctx, rows, func(row int, texts []pair) {
		input, _ := valueIn(texts, filter.Input.Name)
		output, _ := valueIn(texts, filter.Output.Name)
		if matcher.Holds(test.Documents(input, output)) {
			found.Add(row)
		}
	})
}

// rowsWithPhrases keeps the rows in which, for each phrase, one place holds all its words.
func (s *Segment) rowsWithPhrases(ctx context.Context, o opened, test *filter.WordTest, rows Rows) (Rows, error) {
	var terms []string
	for _, word := range slices.Concat(test.Phrases...) {
		if len(terms) < maxLookups {
			terms = append(terms, indexedForm(word))
		}
	}
	index, err := s.lookUp(ctx, o, terms)
	if err != nil {
		return nil, err
	}
	for _, phrase := range test.Phrases {
		looked := terms[:min(len(phrase), len(terms))]
		if len(looked) == 0 {
			break
		}
		places := index.placesOf(looked[:1])
		for i := 1; i < len(looked); i++ {
			places = places.And(index.placesOf(looked[i : i+1]))
		}
		rows, terms = rows.And(index.rowsOf(places, test.In)), terms[len(looked):]
	}
	return rows, nil
}

// matchContains narrows a test of the input's or the output's text by the vocabulary. It gives the
// rows that surely pass, and those that have to be read.
func (s *Segment) matchContains(ctx context.Context, test *filter.Test, rows Rows) (sure, unsure Rows, err error) {
	side, isDocument := map[filter.Field]filter.Side{filter.Input: filter.InInput, filter.Output: filter.InOutput}[test.Field]
	runs, enough := test.LetterRuns()
	o, err := s.open(ctx)
	if err != nil || !isDocument || len(runs) == 0 || o.vocabulary.Length == 0 {
		return nil, rows, err
	}
	vocabulary, err := s.readCompressed(ctx, o, s.key(vocabularyPart, 0), o.vocabulary)
	if err != nil {
		return nil, nil, err
	}
	// The longest runs are in the fewest terms.
	const maxRuns, telling = 3, 3
	slices.SortStableFunc(runs, func(a, b string) int { return len(b) - len(a) })
	terms := [][]string{{words.Unindexed}}
	for i, run := range runs[:min(len(runs), maxRuns)] {
		if i == 0 || len(run) >= telling {
			terms = append(terms, termsWith(vocabulary, run))
		}
	}
	index, err := s.lookUp(ctx, o, slices.Concat(terms...))
	if err != nil {
		return nil, nil, err
	}
	unindexed := rows.And(index.rowsOf(index.placesOf(terms[0]), side))
	for _, some := range terms[1:] {
		rows = rows.And(index.rowsOf(index.placesOf(some), side))
	}
	if enough {
		return rows.Without(unindexed), unindexed, nil
	}
	return nil, rows.Or(unindexed), nil
}

// termsWith lists the terms of a vocabulary that contain some letters.
func termsWith(vocabulary []byte, letters string) (terms []string) {
	for {
		at := bytes.Index(vocabulary, []byte(letters))
		if at < 0 {
			return terms
		}
		from, to := bytes.LastIndexByte(vocabulary[:at], '\n')+1, at+bytes.IndexByte(vocabulary[at:], '\n')
		terms, vocabulary = append(terms, string(vocabulary[from:to])), vocabulary[to:]
	}
}

// indexExcerpt is the part of a word index that some terms need.
type indexExcerpt struct {
	rows int
	// places has the encoded places of each term that the segment holds, and passages those of each passage.
	places   map[string][]byte
	passages [][]byte
}

func (s *Segment) lookUp(ctx context.Context, o opened, terms []string) (*indexExcerpt, error) {
	index := &indexExcerpt{rows: s.Rows, places: make(map[string][]byte, len(terms))}
	isWanted := map[int]bool{}
	for _, term := range terms {
		index.places[term], isWanted[bucketOf([]byte(term), len(o.wordBuckets))] = nil, true
	}
	var buckets [][]byte
	err := s.together(ctx,
		into(&buckets, func() ([][]byte, error) { return s.readBuckets(ctx, o, slices.Sorted(maps.Keys(isWanted))) }),
		into(&index.passages, func() ([][]byte, error) { return s.readPassages(ctx, o) }))
	for _, bucket := range buckets {
		for in := wire.NewDecoder(bucket); in.More(); {
			term, deltas := in.Text(), in.Raw(in.Len())
			if _, wanted := index.places[term]; wanted {
				index.places[term] = deltas
			}
		}
	}
	return index, err
}

// readBuckets gives buckets of the word index, by their ascending numbers.
func (s *Segment) readBuckets(ctx context.Context, o opened, numbers []int) (buckets [][]byte, err error) {
	var missing []int
	var extents []Extent
	for _, number := range numbers {
		if bucket, ok := s.cache.get(s.key(wordsPart, number)); ok {
			buckets = append(buckets, bucket.([]byte))
		} else {
			missing, extents = append(missing, number), append(extents, o.wordBuckets[number])
		}
	}
	parts, err := s.readExtents(ctx, o, extents)
	if err != nil {
		return nil, err
	}
	for i, part := range parts {
		bucket, err := wire.Decompress(nil, part)
		if err != nil {
			return nil, s.damaged(err)
		}
		s.cache.put(s.key(wordsPart, missing[i]), bucket, cap(bucket))
		buckets = append(buckets, bucket)
	}
	return buckets, nil
}

func (s *Segment) readCompressed(ctx context.Context, o opened, key cacheKey, extent Extent) ([]byte, error) {
	return cached(s.cache, key, func() ([]byte, int, error) {
		parts, err := s.readExtents(ctx, o, []Extent{extent})
		if err != nil {
			return nil, 0, err
		}
		data, err := wire.Decompress(nil, parts[0])
		if err != nil {
			return nil, 0, s.damaged(err)
		}
		return data, cap(data), nil
	})
}

func (s *Segment) readPassages(ctx context.Context, o opened) ([][]byte, error) {
	if o.passages.Length == 0 {
		return nil, nil
	}
	return cached(s.cache, s.key(passagesPart, 0), func() (passages [][]byte, size int, err error) {
		data, err := s.readCompressed(ctx, o, s.key(passagesPart, 1), o.passages)
		for in := wire.NewDecoder(data); in.More(); {
			passages = append(passages, in.Raw(in.Len()))
		}
		return passages, 24 * cap(passages), err
	})
}

// placesOf gives the places that hold any of the terms, as a set.
func (x *indexExcerpt) placesOf(terms []string) Rows {
	count := 2*x.rows + len(x.passages)
	places := NewRows(count)
	for _, term := range terms {
		eachPlace(x.places[term], func(place int) {
			if place < count {
				places.Add(place)
			}
		})
	}
	return places
}

// rowsOf gives the rows that have one of the places on a side.
func (x *indexExcerpt) rowsOf(places Rows, side filter.Side) Rows {
	rows := NewRows(x.rows)
	addDocument := func(place int) {
		if place < 2*x.rows && (side == filter.InBoth || (side == filter.InOutput) == (place%2 == 1)) {
			rows.Add(place / 2)
		}
	}
	for place := range places.Each() {
		if place < 2*x.rows {
			addDocument(place)
		} else {
			eachPlace(x.passages[place-2*x.rows], addDocument)
		}
	}
	return rows
}
