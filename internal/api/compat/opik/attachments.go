package opik

import (
	"cmp"
	"encoding/base64"
	"errors"
	"math"
	"mime"
	"net/http"
	"net/url"
	"strings"

	"spanwell/internal/api"
	"spanwell/internal/api/compat/internal/record"
	"spanwell/internal/engine/attachment"
	"spanwell/internal/engine/query"
	"spanwell/internal/project"
	"spanwell/internal/span"
)

// uploadToServer is the upload id that has the SDK send a file in one PUT, with its key.
const uploadToServer = "BEMinIO"

// attachmentTarget is the span or trace that a request about attachments names.
type attachmentTarget struct {
	projectName, entityType, id string
}

func readAttachmentTarget(c *api.Call, fields *record.Fields) attachmentTarget {
	fields.Require("entity_type", "entity_id")
	return attachmentTarget{
		projectName: projectName(c, fields.Text("project_id", "container_id", "project_name")),
		entityType:  fields.Choice("entity_type", attachment.Span, attachment.Trace),
		id:          fields.Text("entity_id"),
	}
}

func readFile(fields *record.Fields) attachment.File {
	fields.Require("file_name")
	f := attachment.File{Name: fields.Text("file_name"), MediaType: cmp.Or(fields.Text("mime_type"), "application/octet-stream")}
	if _, _, err := mime.ParseMediaType(f.MediaType); err != nil {
		fields.Reject("mime_type", "a media type such as image/png")
	}
	return f
}

// readBase reads the URL at which the SDK reaches this API.
func readBase(fields *record.Fields) *url.URL {
	fields.Require("path")
	text := strings.NewReplacer("-", "+", " ", "+", "_", "/", "=", "").Replace(fields.Text("path"))
	decoded, err := base64.RawStdEncoding.DecodeString(text)
	base, _ := url.Parse(string(decoded))
	if err != nil || base == nil || base.Scheme != "http" && base.Scheme != "https" {
		fields.Reject("path", "the API's base URL in base64")
	}
	return base
}

func (a attachmentTarget) link(base *url.URL, route string, p *project.Project, f attachment.File) string {
	link := base.JoinPath("v1/private/attachment", route)
	link.RawQuery = url.Values{
		"project_name": {p.Name}, "entity_type": {a.entityType}, "entity_id": {a.id}, "file_name": {f.Name}, "mime_type": {f.MediaType},
	}.Encode()
	return link.String()
}

// files lists the attachments. It gives none until their span or trace has arrived, or once
// retention or a deletion hides it.
func (a attachmentTarget) files(c *api.Call, p *project.Project) (attachment.Owner, []attachment.File, error) {
	owner := attachment.Owner{ProjectID: p.ID, Kind: a.entityType, ID: span.KeyOf(a.id)}
	inProject := func(id string) bool { return id == p.ID }
	var err error
	if a.entityType == attachment.Span {
		_, err = spans.findIn(c, a.id, inProject)
	} else if _, err = traces.findIn(c, a.id, inProject); errors.Is(err, query.ErrNotFound) {
		_, err = findRoot(c, a.id, inProject, func(*span.Span) bool { return true })
	}
	if errors.Is(err, query.ErrNotFound) {
		return owner, nil, nil
	} else if err != nil {
		return owner, nil, err
	}
	files, err := c.Attachments.List(c.Context(), owner)
	return owner, files, err
}

func queryFields(c *api.Call) *record.Fields {
	params := c.Params()
	fields := paramFields(params)
	fields.Fail(params.Err())
	return fields
}

func startUpload(c *api.Call) error {
	body := record.BodyFields(c)
	a, f, base := readAttachmentTarget(c, body), readFile(body), readBase(body)
	if err := body.Err(); err != nil {
		return err
	}
	p, err := c.ProjectForWrite(a.projectName)
	if err != nil {
		return err
	}
	return c.JSON(http.StatusOK, map[string]any{"upload_id": uploadToServer, "pre_sign_urls": []string{a.link(base, "upload", p, f)}})
}

func upload(c *api.Call) error {
	fields := queryFields(c)
	a, f := readAttachmentTarget(c, fields), readFile(fields)
	err := fields.Err()
	if err != nil {
		return err
	}
	p, err := c.ProjectForWrite(a.projectName)
	if err != nil {
		return err
	}
	if f.Data, err = c.Body(); err != nil {
		return err
	}
	if err := c.Writer.Attach(c.Context(), p, a.entityType, a.id, f); err != nil {
		return err
	}
	return noContent(c)
}

func listAttachments(c *api.Call) error {
	params := c.Params()
	number, size := params.Int("page", 1, 1, math.MaxInt), params.Int("size", math.MaxInt32, 1, math.MaxInt)
	fields := paramFields(params)
	a, base := readAttachmentTarget(c, fields), readBase(fields)
	if err := cmp.Or(params.Err(), fields.Err()); err != nil {
		return err
	}
	p, err := c.Project(a.projectName)
	if err != nil {
		return err
	}
	_, files, err := a.files(c, p)
	if err != nil {
		return err
	}
	var shown []span.Attributes
	for _, f := range files {
		shown = append(shown, span.Attributes{
			{Key: "link", Value: span.String(a.link(base, "download", p, f))},
			{Key: "file_name", Value: span.String(f.Name)},
			{Key: "file_size", Value: span.Int(int64(f.Size))},
			{Key: "mime_type", Value: span.String(f.MediaType)},
		})
	}
	return writePageOf(c, shown, number, size)
}

func download(c *api.Call) error {
	fields := queryFields(c)
	a, name := readAttachmentTarget(c, fields), readFile(fields).Name
	if err := fields.Err(); err != nil {
		return err
	}
	p, err := c.Project(a.projectName)
	if err != nil {
		return err
	}
	owner, files, err := a.files(c, p)
	if err != nil {
		return err
	}
	f, found := attachment.Named(files, name)
	if !found {
		return api.Errorf(http.StatusNotFound, "Attachment: %.300s not found", name)
	}
	data, err := c.Attachments.Read(c.Context(), owner, f)
	if err != nil {
		return err
	}
	// A browser must save an SVG or HTML file, and not run it beside the console.
	c.Response.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": f.Name}))
	c.Response.Header().Set("Content-Security-Policy", "sandbox; default-src 'none'")
	mediaType, parameters, _ := mime.ParseMediaType(f.MediaType)
	api.WriteBytes(c.Response, http.StatusOK, mime.FormatMediaType(mediaType, parameters), data)
	return nil
}

func deleteAttachments(c *api.Call) error {
	body := record.BodyFields(c)
	a, names := readAttachmentTarget(c, body), body.Texts("file_names")
	if len(names) == 0 {
		names = []string{readFile(body).Name}
	}
	if err := body.Err(); err != nil {
		return err
	}
	p, err := c.Project(a.projectName)
	if err != nil {
		return err
	}
	if err := c.Writer.Detach(c.Context(), p, a.entityType, a.id, names); err != nil {
		return err
	}
	return noContent(c)
}
