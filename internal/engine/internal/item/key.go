// Package item is the stored form of a span: its table item, and its payload when that is large.
// docs/storage-format.md describes it.
package item

import (
	"crypto/sha256"
	"encoding/base64"
	"strconv"
	"strings"

	"spanwell/internal/span"
	"spanwell/internal/store"
)

const (
	spanPrefix = "s#"
	keyLength  = 22
)

// Project is a project's id, in the form that keys hold it.
type Project string

// ProjectOf converts a project's UUID.
func ProjectOf(id string) Project { return Project(EncodeKey(span.KeyOf(id))) }

// ID gives the project's UUID.
func (p Project) ID() string {
	key, _ := DecodeKey(string(p))
	return key.UUID()
}

// Key names a span's item. The partition is the span's alone, so its id is enough to find it.
func (p Project) Key(ref span.Ref) store.Key {
	return store.Key{Partition: spanPrefix + EncodeKey(ref.Span), Sort: string(p) + EncodeKey(ref.Trace)}
}

// WithSpanID selects the items with a span id in the project, or in all if p is empty.
func (p Project) WithSpanID(id span.Key) store.Range {
	r := store.Range{Partition: spanPrefix + EncodeKey(id)}
	if p != "" {
		r.From, r.To = string(p), string(p)+"~"
	}
	return r
}

// IndexKey gives the key of a trace, thread or run in its index. Hashing keeps it short.
func (p Project) IndexKey(index store.Index, id string) string {
	if id == "" {
		return ""
	}
	if index == store.ByTrace {
		key := span.KeyOf(id)
		id = string(key[:])
	}
	sum := sha256.Sum256([]byte(string(p) + id))
	return EncodeKey(span.Key(sum[:16]))
}

// ParseKey reads the key of a span's item. It is false for any other item.
func ParseKey(key store.Key) (Project, span.Ref, bool) {
	encodedSpan, isSpan := strings.CutPrefix(key.Partition, spanPrefix)
	if !isSpan || len(key.Sort) != 2*keyLength {
		return "", span.Ref{}, false
	}
	spanKey, spanOK := DecodeKey(encodedSpan)
	traceKey, traceOK := DecodeKey(key.Sort[keyLength:])
	return Project(key.Sort[:keyLength]), span.Ref{Trace: traceKey, Span: spanKey}, spanOK && traceOK
}

// EncodeKey gives a key as 22 characters of URL-safe base64.
func EncodeKey(key span.Key) string { return base64.RawURLEncoding.EncodeToString(key[:]) }

// DecodeKey undoes EncodeKey.
func DecodeKey(text string) (key span.Key, ok bool) {
	if len(text) != keyLength {
		return key, false
	}
	n, err := base64.RawURLEncoding.Decode(key[:], []byte(text))
	return key, err == nil && n == len(key)
}

// PayloadPrefix starts the name of every payload that a batch of format 1 wrote.
func (p Project) PayloadPrefix(batch string) string { return "payloads/" + p.ID() + "/" + batch + "/" }

const sharedFolder = "/shared/"

// SharedName names the shared object of one round of a batch. The start of a batch's id changes every few
// hours, which keeps each folder of a data folder small.
func (p Project) SharedName(batch string, round int) string {
	return p.sharedName(batch + "." + strconv.Itoa(round))
}

func (p Project) sharedName(base string) string {
	return "payloads/" + p.ID() + sharedFolder + base[:min(6, len(base))] + "/" + base
}

func isShared(name string) bool { return strings.Contains(name, sharedFolder) }

// PayloadOwner gives the span that a payload of format 1 was written for. It is false for any other blob.
func PayloadOwner(name string) (span.Ref, bool) {
	ids := strings.Split(name[strings.LastIndexByte(name, '/')+1:], "-")
	if !strings.HasPrefix(name, "payloads/") || len(ids) != 3 {
		return span.Ref{}, false
	}
	return span.RefOf(ids[0], ids[1]), true
}
