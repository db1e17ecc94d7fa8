package langfuse

import (
	"maps"
	"slices"
	"strings"

	"spanwell/internal/filter"
	"spanwell/internal/span"
)

// The attributes of Langfuse's OpenTelemetry convention, which the ingestion API writes too.
const (
	attrType            = "langfuse.observation.type"
	attrInput           = "langfuse.observation.input"
	attrOutput          = "langfuse.observation.output"
	attrMetadata        = "langfuse.observation.metadata"
	attrLevel           = "langfuse.observation.level"
	attrStatusMessage   = "langfuse.observation.status_message"
	attrCompletionStart = "langfuse.observation.completion_start_time"
	attrModel           = "langfuse.observation.model.name"
	attrModelParameters = "langfuse.observation.model.parameters"
	attrUsageDetails    = "langfuse.observation.usage_details"
	attrCostDetails     = "langfuse.observation.cost_details"
	attrPromptName      = "langfuse.observation.prompt.name"
	attrPromptVersion   = "langfuse.observation.prompt.version"
	attrTraceName       = "langfuse.trace.name"
	attrTraceInput      = "langfuse.trace.input"
	attrTraceOutput     = "langfuse.trace.output"
	attrTraceMetadata   = "langfuse.trace.metadata"
	attrTraceTags       = "langfuse.trace.tags"
	attrTracePublic     = "langfuse.trace.public"
	attrUser            = "user.id"
	attrSession         = "session.id"
	attrEnvironment     = "langfuse.environment"
	attrRelease         = "langfuse.release"
	attrVersion         = "langfuse.version"
	attrIsAppRoot       = "langfuse.internal.is_app_root"
)

// The attributes for what only the ingestion API sends.
const (
	// attrUsage is the older form of usage, as sent. Its unit may be characters, seconds or images.
	attrUsage = "langfuse.observation.usage"
	// attrOther holds the fields that Spanwell has no use for.
	attrOther = "langfuse.body"
	// attrUUIDs tells which of a span's ids were sent as UUIDs, with dashes, as a sum of the bits below.
	attrUUIDs = "langfuse.uuid_ids"
)

// The bits of attrUUIDs.
const (
	uuidTrace = 1 << iota
	uuidSpan
	uuidParent
)

// The origins of the spans that this package writes.
const (
	originObservation = "langfuse"
	originTrace       = "langfuse-trace"
	// originSession marks the span that carries a session's scores, since scores belong to spans.
	originSession = "langfuse-session"
)

// traceSpanPrefix and a trace's id make the id of the trace's own span. The trace's id alone would not
// do: LangChain's handler gives it to the first observation too.
const traceSpanPrefix = "t-"

func traceSpanID(traceID string) string { return traceSpanPrefix + span.NormalizeID(traceID) }

// isObservation leaves out the spans that stand for a trace or a session.
func isObservation(s *span.Span) bool { return s.Origin != originTrace && s.Origin != originSession }

var observations = filter.Not{Expr: filter.Is(filter.Origin, originTrace, originSession)}

// markUUID notes that an id was sent with dashes, which the stored form lacks.
func markUUID(s *span.Span, bit int64, id string) {
	if strings.Contains(id, "-") && span.NormalizeID(id) != id {
		s.Attributes.Set(attrUUIDs, span.Int(s.Attributes.Get(attrUUIDs).Int()|bit))
	}
}

// shownID gives one of a span's ids as it was sent.
func shownID(s *span.Span, bit int64, id string) string {
	if key, isHex := span.HexKey(id); isHex && s.Attributes.Get(attrUUIDs).Int()&bit != 0 {
		return key.UUID()
	}
	return id
}

// observationTypes pairs Langfuse's types with kinds. A span of any other kind is a SPAN.
var observationTypes = map[string]span.Kind{
	"GENERATION": span.KindLLM, "EMBEDDING": span.KindEmbedding, "EVENT": span.KindEvent, "AGENT": span.KindAgent,
	"TOOL": span.KindTool, "CHAIN": span.KindChain, "RETRIEVER": span.KindRetriever, "EVALUATOR": span.KindEvaluator,
	"GUARDRAIL": span.KindGuardrail,
}

const plainType = "SPAN"

var (
	typeNames = append(slices.Sorted(maps.Keys(observationTypes)), plainType)
	levels    = []string{"DEBUG", "DEFAULT", "WARNING", "ERROR"}
)
