package query

import (
	"math/bits"
	"math/rand/v2"
	"slices"
)

// maxTies is the number of rows with one rank up to which all are read and compared in full. More are
// told apart by the next sort key instead.
const maxTies = 1000

// candidate is a row with its rank.
type candidate struct {
	rank     int64
	hit, row int32
}

// selector keeps the rows with the wanted number of smallest ranks, and those that tie with them.
type selector struct {
	wanted int
	// exact is set where rows with equal ranks have equal values. Rows with none always do.
	exact bool
	// Rows below floor precede the cursor. Those at it may or may not, so they go to undecided.
	floor    int64
	hasFloor bool
	// ceiling is the largest rank that can still be wanted.
	ceiling         int64
	kept, undecided []candidate
	// crowdedFloor and crowdedCeiling are set where too many rows tie there, and none of them is kept.
	crowdedFloor, crowdedCeiling bool
	trimAt                       int
}

// offer considers the rows of one hit, the last first if asked: rows lie roughly in order of time,
// and meeting the best early lowers the ceiling soonest.
func (s *selector) offer(hit int, r ranks, lastFirst bool) {
	for i := range r.rows {
		w := i
		if lastFirst {
			w = len(r.rows) - 1 - i
		}
		word := r.rows[w] & r.present[w]
		if word == ^uint64(0) && !s.mayKeep(r.values[w<<6:][:64], r.flip) {
			continue
		}
		for ; word != 0; word &= word - 1 {
			row := w<<6 | bits.TrailingZeros64(word)
			if rank := r.values[row] ^ r.flip; rank <= s.ceiling {
				s.keep(candidate{rank, int32(hit), int32(row)})
			}
		}
		for word := r.rows[w] &^ r.present[w]; word != 0 && s.ceiling == nullRank && !s.crowdedCeiling; word &= word - 1 {
			s.keep(candidate{nullRank, int32(hit), int32(w<<6 | bits.TrailingZeros64(word))})
		}
	}
}

// mayKeep is a quick test of many values at once.
func (s *selector) mayKeep(values []int64, flip int64) bool {
	least := int64(nullRank)
	for _, value := range values {
		least = min(least, value^flip)
	}
	return least < s.ceiling || least == s.ceiling && !s.crowdedCeiling
}

func (s *selector) keep(c candidate) {
	switch {
	case s.hasFloor && c.rank < s.floor:
	case s.hasFloor && c.rank == s.floor:
		if !s.crowdedFloor {
			s.undecided = append(s.undecided, c)
		}
		if len(s.undecided) > maxTies && s.isExact(s.floor) {
			s.undecided, s.crowdedFloor = nil, true
		}
	case c.rank == s.ceiling && s.crowdedCeiling:
	default:
		s.kept = append(s.kept, c)
		if len(s.kept) > s.trimAt {
			s.trim()
		}
	}
}

func (s *selector) isExact(rank int64) bool { return s.exact || rank == nullRank }

func (s *selector) trim() {
	if len(s.kept) >= s.wanted {
		s.ceiling = nthRank(s.kept, s.wanted-1)
		s.kept = slices.DeleteFunc(s.kept, func(c candidate) bool { return c.rank > s.ceiling })
		s.crowdedCeiling = len(s.kept) > s.wanted+maxTies && s.isExact(s.ceiling)
		if s.crowdedCeiling {
			s.kept = slices.DeleteFunc(s.kept, func(c candidate) bool { return c.rank == s.ceiling })
		}
	}
	s.trimAt = 2 * max(len(s.kept), s.wanted)
}

// finish gives the kept rows that may be on the page, and how many of offset are left to skip.
func (s *selector) finish(offset int) ([]candidate, int) {
	s.trim()
	if offset > 0 && offset < len(s.kept) && len(s.undecided) == 0 && !s.crowdedFloor && !s.crowdedCeiling {
		first, before := nthRank(s.kept, offset), len(s.kept)
		s.kept = slices.DeleteFunc(s.kept, func(c candidate) bool { return c.rank < first })
		offset -= before - len(s.kept)
	}
	return append(s.kept, s.undecided...), offset
}

// nthRank gives the rank that sorting would put at index n, in linear time. It reorders the list.
func nthRank(list []candidate, n int) int64 {
	for low, high := 0, len(list)-1; low < high; {
		pivot := list[low+rand.IntN(high-low+1)].rank
		i, j := low, high
		for i <= j {
			for list[i].rank < pivot {
				i++
			}
			for list[j].rank > pivot {
				j--
			}
			if i <= j {
				list[i], list[j] = list[j], list[i]
				i, j = i+1, j-1
			}
		}
		switch {
		case n <= j:
			high = j
		case n >= i:
			low = i
		default:
			return list[n].rank
		}
	}
	return list[n].rank
}
