package langfuse

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"spanwell/internal/api"
	"spanwell/internal/api/compat/internal/record"
	"spanwell/internal/codec/jsontext"
	"spanwell/internal/span"
)

// traceFacts is a trace's spans, and the fields of the trace that they state. Langfuse's SDKs let any
// span state them; the one nearest the root counts.
type traceFacts struct {
	tree *span.Tree
	root *span.Span

	name, user, session           string
	release, version, environment string
	public                        bool
	input, output, metadata       jsontext.Value
	tags                          []string
}

// loadTrace gives nil for an unknown trace.
func loadTrace(c *api.Call, id string) (*traceFacts, error) {
	p, err := projectToRead(c)
	if err != nil {
		return nil, err
	}
	tree, err := c.Engine.Trace(c.Context(), p, id)
	if err != nil || len(tree.Roots) == 0 || tree.Roots[0].Origin == originSession {
		return nil, err
	}
	return factsOf(tree), nil
}

func factsOf(tree *span.Tree) *traceFacts {
	t := &traceFacts{tree: tree, root: tree.Roots[0].Span}
	for _, node := range tree.Nodes {
		s := node.Span
		t.name = cmp.Or(t.name, s.Attributes.Text(attrTraceName))
		t.user = cmp.Or(t.user, s.User)
		t.session = cmp.Or(t.session, s.Thread)
		t.release = cmp.Or(t.release, releaseOf(s))
		t.version = cmp.Or(t.version, s.Attributes.Text(attrVersion))
		t.environment = cmp.Or(t.environment, s.Environment)
		t.public = t.public || s.Attributes.Text(attrTracePublic) == "true"
		t.input = cmp.Or(t.input, record.JSONAt(s, attrTraceInput))
		t.output = cmp.Or(t.output, record.JSONAt(s, attrTraceOutput))
		t.metadata = record.JoinObjects(traceMetadataOf(s), t.metadata)
		t.tags = append(t.tags, s.Tags...)
	}
	t.name = cmp.Or(t.name, t.root.Name)
	t.environment = cmp.Or(t.environment, defaultEnvironment)
	t.input = cmp.Or(t.input, contentOf(t.root, attrInput, t.root.Input))
	t.output = cmp.Or(t.output, contentOf(t.root, attrOutput, t.root.Output))
	t.metadata = record.JoinObjects(jsontext.Value(showMetadata(t.root).AppendJSON(nil)), t.metadata)
	slices.Sort(t.tags)
	t.tags = slices.Compact(t.tags)
	return t
}

// traceMetadataOf gives the trace's metadata that one span states, as one attribute or as one a key.
func traceMetadataOf(s *span.Span) jsontext.Value {
	var entries span.Attributes
	for _, attribute := range s.Attributes {
		if key, found := strings.CutPrefix(attribute.Key, attrTraceMetadata+"."); found {
			entries = append(entries, span.Attribute{Key: key, Value: attribute.Value})
		}
	}
	whole := asObject(record.JSONAt(s, attrTraceMetadata))
	if entries == nil {
		return whole
	}
	return record.JoinObjects(whole, jsontext.Value(entries.AppendJSON(nil)))
}

const traceGroups = "core io scores observations metrics"

// show gives the trace with the chosen groups of fields. Its observations and scores are whole if
// inFull is set, and otherwise ids.
func (t *traceFacts) show(groups map[string]bool, inFull bool) span.Value {
	totals := t.tree.Totals()
	var o object
	o.addText("id", shownID(t.root, uuidTrace, t.root.TraceID))
	o.addText("projectId", t.root.ProjectID)
	o.add("timestamp", showInstant(totals.Start))
	o.addText("name", t.name)
	o.addText("userId", t.user)
	o.addText("sessionId", t.session)
	o.addText("release", t.release)
	o.addText("version", t.version)
	o.addText("environment", t.environment)
	o.add("tags", record.Strings(t.tags))
	o.add("public", span.Bool(t.public))
	o.add("bookmarked", span.Bool(false))
	o.add("createdAt", showTime(t.root.CreatedAt))
	o.add("updatedAt", showTime(t.root.UpdatedAt))
	o.addText("htmlPath", tracePath(t.root.ProjectID, t.root.TraceID))
	if groups["io"] {
		o.add("input", showJSON(t.input))
		o.add("output", showJSON(t.output))
		o.add("metadata", showJSON(t.metadata))
	} else {
		o.addNulls("input", "output", "metadata")
	}
	latency, cost := -1.0, -1.0 // Langfuse's values for "not asked for"
	if groups["metrics"] {
		latency, cost = span.Time(totals.End).Sub(span.Time(totals.Start)).Seconds(), totals.Cost()
	}
	o.add("latency", span.Float(latency))
	o.add("totalCost", span.Float(cost))

	var shownObservations, shownScores []span.Value
	for _, node := range t.tree.Nodes {
		switch s := node.Span; {
		case !groups["observations"] || !isObservation(s):
		case inFull:
			shownObservations = append(shownObservations, showObservation(s))
		default:
			shownObservations = append(shownObservations, span.String(shownID(s, uuidSpan, s.SpanID)))
		}
		for _, score := range scoresOf(node.Span) {
			switch {
			case !groups["scores"]:
			case inFull:
				shownScores = append(shownScores, score.show().value())
			default:
				shownScores = append(shownScores, span.String(score.ID))
			}
		}
	}
	o.add("observations", span.Array(shownObservations...))
	o.add("scores", span.Array(shownScores...))
	return o.value()
}

// tracePath is the path of a trace's page in Langfuse, which the SDKs also build themselves.
func tracePath(projectID, traceID string) string {
	return "/project/" + projectID + "/traces/" + url.PathEscape(traceID)
}

// openInConsole sends the link to a trace's page on to the console. It reads nothing, so it needs no
// credential, which a browser would not send.
func openInConsole(c *api.Call) error {
	target := url.Values{"project": {c.Request.PathValue("project")}, "id": {c.Request.PathValue("trace_id")}}
	// The address is relative, so that it keeps a gateway's prefix.
	root := strings.Repeat("../", strings.Count(c.Request.URL.EscapedPath(), "/")-1)
	c.Response.Header().Set("Location", root+"#/trace?"+target.Encode())
	c.Response.WriteHeader(http.StatusFound)
	return nil
}
