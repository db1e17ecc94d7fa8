package words

import "unicode/utf8"

// The hash is FNV-1a over a word's bytes, with a final mix. Stored word filters depend on it.
const (
	hashStart = 14695981039346656037
	hashPrime = 1099511628211
)

// Hash gives the hash of a folded word.
func Hash(word string) uint64 {
	hash := uint64(hashStart)
	for i := range len(word) {
		hash = (hash ^ uint64(word[i])) * hashPrime
	}
	return mix(hash)
}

func mix(hash uint64) uint64 {
	hash = (hash ^ hash>>32) * 0x9e3779b97f4a7c15
	return hash ^ hash>>29
}

// HashesOfJSON appends the Hash of each word that OfJSON gives, without making the words.
func HashesOfJSON(hashes []uint64, document string) []uint64 {
	eachValue(document, func(text string) { hashes = appendHashes(hashes, text) })
	return hashes
}

func appendHashes(hashes []uint64, text string) []uint64 {
	before := len(hashes)
	for i := 0; i < len(text); i++ {
		hash, start := uint64(hashStart), i
		for ; i < len(text) && foldedASCII[text[i]] != 0; i++ {
			hash = (hash ^ uint64(foldedASCII[text[i]])) * hashPrime
		}
		if i < len(text) && text[i] >= utf8.RuneSelf {
			hashes = hashes[:before]
			for _, word := range Split(nil, text) {
				hashes = append(hashes, Hash(word))
			}
			return hashes
		}
		if i > start {
			hashes = append(hashes, mix(hash))
		}
	}
	return hashes
}

// foldedASCII gives the folded form of each ASCII letter and digit, and 0 for any other byte.
var foldedASCII = func() (folded [256]byte) {
	for _, c := range []byte("0123456789abcdefghijklmnopqrstuvwxyz") {
		folded[c] = c
		if c >= 'a' {
			folded[c-'a'+'A'] = c
		}
	}
	return folded
}()
