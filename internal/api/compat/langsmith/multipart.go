package langsmith

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"mime"
	"mime/multipart"
	"net/http"
	"strings"

	"spanwell/internal/api"
	"spanwell/internal/api/compat/internal/record"
	"spanwell/internal/codec/jsontext"
	"spanwell/internal/engine/attachment"
	"spanwell/internal/span/limits"
)

// form is a multipart body. Its parts are named post.ID, patch.ID, either of those with a field's name
// after it, feedback.ID and attachment.ID.NAME.
type form struct {
	// objects holds each run and each feedback, with the fields that came in parts of their own.
	objects []*formObject
	files   []runFile
}

type formObject struct {
	operation, id string
	members       jsontext.Object
}

func (o *formObject) fields() *record.Fields {
	return record.FieldsOf(o.operation+"."+o.id, record.ObjectOf(o.members))
}

// runFile is an attachment of a run.
type runFile struct {
	runID string
	attachment.File
}

func parseForm(contentType string, body []byte) (*form, error) {
	mediaType, parameters, err := mime.ParseMediaType(contentType)
	if err != nil || mediaType != "multipart/form-data" || parameters["boundary"] == "" {
		return nil, api.Errorf(http.StatusUnsupportedMediaType, "Content-Type must be multipart/form-data with a boundary, not %.100q", contentType)
	}
	f := &form{}
	latest := map[string]*formObject{}
	reader := multipart.NewReader(bytes.NewReader(body), parameters["boundary"])
	for {
		part, err := reader.NextRawPart()
		if err == io.EOF { //nolint:errorlint // a body that is cut short gives a wrapped io.EOF
			return f, nil
		}
		var data []byte
		if err == nil {
			data, err = io.ReadAll(part)
		}
		if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			return nil, api.Errorf(http.StatusBadRequest, "the multipart body ends before its closing boundary")
		}
		if err != nil {
			return nil, api.Errorf(http.StatusBadRequest, "the body cannot be read as multipart/form-data: %.200v", err)
		}
		if err := f.add(part, data, latest); err != nil {
			return nil, err
		}
		if len(f.objects)+len(f.files) > limits.RequestSpans {
			return nil, &limits.Error{What: "runs, feedback and attachments in one request", Limit: limits.RequestSpans}
		}
	}
}

// add files one part. latest holds the last object under each operation and id.
func (f *form) add(part *multipart.Part, data []byte, latest map[string]*formObject) error {
	name := strings.ToValidUTF8(part.FormName(), "\uFFFD")
	operation, rest, _ := strings.Cut(name, ".")
	id, field, _ := strings.Cut(rest, ".")
	if operation == "attachment" && id != "" && field != "" {
		// The SDKs put the length among the media type's parameters.
		mediaType, _, _ := mime.ParseMediaType(part.Header.Get("Content-Type"))
		f.files = append(f.files, runFile{id, attachment.File{Name: field, MediaType: cmp.Or(mediaType, "application/octet-stream"), Data: data}})
		return nil
	}
	if id == "" || operation != "post" && operation != "patch" && operation != "feedback" {
		return api.BadParam("a part's name", "post.ID, patch.ID, feedback.ID or attachment.ID.NAME", name)
	}
	value, err := record.Parse("the part "+quoteName(name), string(data))
	if err != nil {
		return err
	}
	object := latest[operation+"."+id]
	if object == nil {
		object = &formObject{operation: operation, id: id}
		latest[operation+"."+id] = object
		f.objects = append(f.objects, object)
	}
	if field != "" {
		key := strings.TrimSuffix(strings.TrimPrefix(jsontext.Quote(field), `"`), `"`)
		value = record.ObjectOf(jsontext.Object{{Key: key, Value: value}})
	} else if !value.IsObject() {
		return api.BadParam("the part "+quoteName(name), "a JSON object", string(value))
	}
	return object.add(value)
}

// maxFields bounds the fields of one run or feedback, which has about twenty.
const maxFields = 500

// add sets fields. A run may be patched twice in one body, and then the later value counts.
func (o *formObject) add(object jsontext.Value) error {
	for _, member := range record.Except(object.AppendMembers(nil)).AppendMembers(nil) {
		at := 0
		for at < len(o.members) && o.members[at].Key != member.Key {
			at++
		}
		switch {
		case at < len(o.members):
			o.members[at] = member
		case at < maxFields:
			o.members = append(o.members, member)
		default:
			return &limits.Error{What: "fields of one run", Limit: maxFields}
		}
	}
	return nil
}

func quoteName(name string) string { return fmt.Sprintf("%.150q", name) }
