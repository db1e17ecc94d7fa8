package brokle

import (
	"slices"
	"strings"

	"spanwell/internal/filter"
	"spanwell/internal/span"
)

const (
	attrType  = "brokle.span.type"
	attrLevel = "brokle.span.level"

	typeChain    = "chain"
	typeWorkflow = "workflow"
)

// spanType is one of Brokle's span types, and the kinds of span that are shown as it.
type spanType struct {
	name  string
	kinds []span.Kind
}

// spanTypes holds the six types of the reference, then those that the SDKs add. A workflow is a
// chain whose sender called it one.
var spanTypes = []spanType{
	{"span", []span.Kind{span.KindOther, span.KindDB, span.KindHTTP}},
	{"generation", []span.Kind{span.KindLLM}},
	{"retrieval", []span.Kind{span.KindRetriever}},
	{"tool", []span.Kind{span.KindTool}},
	{"agent", []span.Kind{span.KindAgent}},
	{"event", []span.Kind{span.KindEvent}},
	{typeChain, []span.Kind{span.KindChain}},
	{typeWorkflow, []span.Kind{span.KindChain}},
	{"embedding", []span.Kind{span.KindEmbedding}},
	{"evaluator", []span.Kind{span.KindEvaluator}},
	{"guardrail", []span.Kind{span.KindGuardrail}},
	{"rerank", []span.Kind{span.KindReranker}},
}

func typeNames() []string {
	names := make([]string, len(spanTypes))
	for i, t := range spanTypes {
		names[i] = t.name
	}
	return names
}

func typeOf(s *span.Span) string {
	if s.Kind == span.KindChain && s.Attributes.Text(attrType) == typeWorkflow {
		return typeWorkflow
	}
	for _, t := range spanTypes {
		if slices.Contains(t.kinds, s.Kind) {
			return t.name
		}
	}
	return spanTypes[0].name
}

// ofType matches the spans that typeOf gives this name, in any case.
func ofType(name string) filter.Expr {
	for _, t := range spanTypes {
		if strings.EqualFold(t.name, name) {
			return t.where()
		}
	}
	return filter.Or{}
}

func (t spanType) where() filter.Expr {
	kinds := make([]string, len(t.kinds))
	for i, kind := range t.kinds {
		kinds[i] = string(kind)
	}
	ofKind, workflow := filter.Is(filter.Kind, kinds...), filter.Is(filter.Attribute(attrType), typeWorkflow)
	switch t.name {
	case typeWorkflow:
		return filter.And{ofKind, workflow}
	case typeChain:
		return filter.And{ofKind, filter.Not{Expr: workflow}}
	}
	return ofKind
}
