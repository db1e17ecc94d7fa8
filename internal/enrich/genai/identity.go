package genai

import (
	"cmp"

	"spanwell/internal/codec/jsontext"
	"spanwell/internal/span"
)

// Normalizer normalises the spans of a project that has attributes of its own for user and thread.
// Each list is tried in order, on the span, in its metadata and on its resource, before every convention.
type Normalizer struct {
	UserKeys, ThreadKeys []string
}

// identify finds where and for whom the span ran.
func (n Normalizer) identify(r *reader, d *span.Derived) {
	resource := r.span.Resource.Attributes
	d.Service = resource.Text("service.name")
	d.Environment = cmp.Or(r.text(fOwnEnvironment),
		firstText(resource, "deployment.environment", "deployment.environment.name"),
		r.text(fEnvironment), firstText(resource, "brokle.environment", "langfuse.environment"))
	d.Thread = cmp.Or(r.named(n.ThreadKeys, d), r.text(fThread))
	d.User = cmp.Or(r.named(n.UserKeys, d), r.text(fUser))
	d.Run = r.text(fRun)
	if len(d.Metadata) == 0 {
		return
	}
	// An API that states the metadata also states user and thread. Opik's has no field for the user.
	if !r.has(fOwnMetadata) {
		d.Thread = cmp.Or(d.Thread, unquote(firstText(d.Metadata, "thread_id", "session_id", "conversation_id", "sessionId", "threadId", "langfuse_session_id")))
	}
	if !r.has(fOwnMetadata) || d.Origin == span.OriginOpik || d.Origin == span.OriginOpikTrace {
		d.User = cmp.Or(d.User, unquote(firstText(d.Metadata, "user_id", "userId", "langfuse_user_id")))
	}
}

// named gives the value of the first of a project's own keys that the span has.
func (r *reader) named(keys []string, d *span.Derived) string {
	for _, key := range keys {
		if text := unquote(cmp.Or(r.span.Attributes.Text(key), d.Metadata.Text(key), r.span.Resource.Attributes.Text(key))); text != "" {
			return text
		}
	}
	return ""
}

func firstText(attributes span.Attributes, keys ...string) string {
	for _, key := range keys {
		if text := attributes.Text(key); text != "" {
			return text
		}
	}
	return ""
}

// unquote gives the content of a text that is a JSON string, and any other text as it is.
func unquote(text string) string {
	if len(text) < 2 || text[0] != '"' {
		return text
	}
	if strict, ok := jsontext.Strict(text); ok {
		return jsontext.Value(strict).Text()
	}
	return text
}
