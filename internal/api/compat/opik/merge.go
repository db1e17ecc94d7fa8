package opik

import (
	"cmp"
	"net/http"
	"slices"

	"spanwell/internal/api"
	"spanwell/internal/api/compat/internal/record"
	"spanwell/internal/span"
)

// These attributes make the writes to one span give the same result in any order of arrival.
// Package mask knows these keys, and leaves them alone.
const (
	// attrWrittenAt is the last_updated_at of the create that is stored. A span that only PATCHes
	// have made has none.
	attrWrittenAt = "opik.last_updated_at"
	// attrPatchedAt gives, for each field that a PATCH set, the time of that PATCH.
	attrPatchedAt = "opik.patched_at"
	// attrTagsAdded and attrTagsRemoved hold changes to tags until the create brings the tags.
	attrTagsAdded   = "opik.tags_to_add"
	attrTagsRemoved = "opik.tags_to_remove"
)

// write is one create or PATCH.
type write struct {
	*draft
	entity entity
	// at is the write's last_updated_at, else when it arrived.
	at                      int64
	tagsToAdd, tagsToRemove []string
}

// blank makes the span with the write's ids and start, and no other field.
func (w *write) blank() *span.Span {
	s := &span.Span{TraceID: w.TraceID, SpanID: w.SpanID, ParentID: w.ParentID, Start: w.Start}
	if w.entity == traces {
		s.Attributes.Set(span.AttrOrigin, span.String(span.OriginOpikTrace))
		s.Attributes.Set(span.AttrKind, span.String(string(span.KindChain)))
		return s
	}
	s.Attributes.Set(span.AttrOrigin, span.String(span.OriginOpik))
	if span.KeyOf(s.SpanID) != span.KeyOf(s.TraceID) {
		s.ParentID = cmp.Or(s.ParentID, s.TraceID)
	}
	return s
}

// create replaces the stored span unless that is newer. A patched field stays if the PATCH is
// newer, if it came before any create, or if this create is silent about the field.
func (w *write) create(current *span.Span) (*span.Span, error) {
	s := w.blank()
	for _, name := range w.stated {
		copyField(name, s, &w.Span)
	}
	s.Attributes.Set(attrWrittenAt, span.Int(w.at))
	if current == nil {
		return dateException(s), nil
	}
	if err := w.checkEntity(current); err != nil {
		return nil, err
	}
	stored := current.Attributes.Get(attrWrittenAt)
	first := stored.IsNull()
	if !first && (stored.Int() > w.at || stored.Int() == w.at && current.End != 0 && w.End == 0) {
		return nil, nil
	}
	var kept span.Attributes
	for _, patched := range current.Attributes.Get(attrPatchedAt).Fields() {
		if first {
			// Give the PATCH at least the create's time, so that a retry of the create cannot undo it.
			patched.Value = span.Int(max(patched.Value.Int(), w.at))
		}
		if patched.Value.Int() >= w.at || !slices.Contains(w.stated, patched.Key) {
			copyField(patched.Key, s, current)
			kept = append(kept, patched)
		}
	}
	added, removed := textsAt(current, attrTagsAdded), textsAt(current, attrTagsRemoved)
	if len(added)+len(removed) > 0 {
		setTags(s, span.AttrTags, textsAt(s, span.AttrTags), added, removed)
		kept.Set("tags", span.Int(w.at))
	}
	if kept != nil {
		s.Attributes.Set(attrPatchedAt, span.Map(kept))
	}
	return dateException(s), nil
}

// patch sets the stated fields, on a partial span if the create has not come yet.
func (w *write) patch(s *span.Span) (*span.Span, error) {
	if s == nil {
		s = w.blank()
	} else if err := w.checkEntity(s); err != nil {
		return nil, err
	}
	patchedAt := slices.Clone(s.Attributes.Get(attrPatchedAt).Fields())
	// The sender's clock may be ahead of ours, so date the PATCH no earlier than the stored create.
	at := span.Int(max(w.at, s.Attributes.Get(attrWrittenAt).Int()))
	for _, name := range w.stated {
		copyField(name, s, &w.Span)
		patchedAt.Set(name, at)
	}
	if slices.Contains(w.stated, "tags") {
		s.Attributes.Delete(attrTagsAdded)
		s.Attributes.Delete(attrTagsRemoved)
	}
	if len(w.tagsToAdd)+len(w.tagsToRemove) > 0 {
		tags := s.Tags
		if !s.Attributes.Get(span.AttrTags).IsNull() {
			tags = textsAt(s, span.AttrTags)
		}
		setTags(s, span.AttrTags, tags, w.tagsToAdd, w.tagsToRemove)
		if isPartial(s) && patchedAt.Get("tags").IsNull() {
			setTags(s, attrTagsAdded, textsAt(s, attrTagsAdded), w.tagsToAdd, w.tagsToRemove)
			setTags(s, attrTagsRemoved, textsAt(s, attrTagsRemoved), w.tagsToRemove, w.tagsToAdd)
		} else {
			patchedAt.Set("tags", at)
		}
	}
	s.Attributes.Set(attrPatchedAt, span.Map(patchedAt))
	return dateException(s), nil
}

// checkEntity keeps a trace and a span that has the trace's own id from overwriting each other.
func (w *write) checkEntity(current *span.Span) error {
	origin := current.Attributes.Text(span.AttrOrigin)
	if w.entity == spans && origin == span.OriginOpikTrace || w.entity == traces && origin == span.OriginOpik {
		return api.Errorf(http.StatusConflict, "a span and its trace cannot both have the id %s", showID(w.SpanID).Text())
	}
	return nil
}

// isPartial tells whether only PATCHes have made the span so far.
func isPartial(s *span.Span) bool {
	origin := s.Attributes.Text(span.AttrOrigin)
	return (origin == span.OriginOpik || origin == span.OriginOpikTrace) && s.Attributes.Get(attrWrittenAt).IsNull()
}

// dateException gives the exception event a time, since Opik sends none.
func dateException(s *span.Span) *span.Span {
	for i := range s.Events {
		if s.Events[i].Name == exceptionEvent && s.Events[i].Time == 0 {
			s.Events[i].Time = max(s.Start, s.End)
		}
	}
	return s
}

func textsAt(s *span.Span, key string) (texts []string) {
	for _, item := range s.Attributes.Get(key).Items() {
		texts = append(texts, item.Text())
	}
	return texts
}

func setTags(s *span.Span, key string, tags, add, remove []string) {
	skip := map[string]bool{}
	for _, tag := range remove {
		skip[tag] = true
	}
	var result []string
	for _, tag := range slices.Concat(tags, add) {
		if !skip[tag] {
			skip[tag] = true
			result = append(result, tag)
		}
	}
	s.Attributes.Set(key, record.Strings(result))
}
