package opik

import (
	"encoding/base64"
	"regexp"
	"slices"
	"strings"

	"spanwell/internal/api"
	"spanwell/internal/engine/attachment"
	"spanwell/internal/project"
	"spanwell/internal/span"
	"spanwell/internal/span/limits"
)

// The SDK takes long base64 out of these fields, uploads it, and leaves the file's name in brackets.
var (
	contentFields = []string{"input", "output", "metadata"}
	extractedName = regexp.MustCompile(`^(input|output|metadata)-attachment-[^"\\]*$`)
)

// reinject puts extracted files back into a shown span or trace, each once. When an answer has
// reached limits.ReinjectedBytes, further files stay as their names.
func (v *view) reinject(c *api.Call, p *project.Project, shown span.Attributes) error {
	mayName := func(field string) bool { return strings.Contains(shown.Text(field), "-attachment-") }
	if v.truncate || v.stripImages || !slices.ContainsFunc(contentFields, mayName) {
		return nil
	}
	owner := attachment.Owner{ProjectID: p.ID, Kind: attachment.Span, ID: span.KeyOf(shown.Text("id"))}
	if shown.Text("trace_id") == "" {
		owner.Kind = attachment.Trace
	}
	files, err := c.Attachments.List(c.Context(), owner)
	if err != nil {
		return err
	}
	for _, f := range files {
		match := extractedName.FindStringSubmatch(f.Name)
		if match == nil || v.reinjected+f.Size > limits.ReinjectedBytes {
			continue
		}
		if before, after, found := strings.Cut(shown.Text(match[1]), "["+f.Name+"]"); found {
			data, err := c.Attachments.Read(c.Context(), owner, f)
			if err != nil {
				return err
			}
			v.reinjected += f.Size
			shown.Set(match[1], span.JSON(before+base64.StdEncoding.EncodeToString(data)+after))
		}
	}
	return nil
}
