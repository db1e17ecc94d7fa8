package reprocess

import (
	"slices"

	"spanwell/internal/engine/ingest"
	"spanwell/internal/span"
)

// countChangedFields counts a revision under each field that differs. "masked" stands for text that the
// project's masking rules took out of the attributes or events, and "other" for a change with no name here.
func countChangedFields(counts map[string]int, revision ingest.Revision) {
	a, b := revision.Before, revision.After
	sameEvent := func(x, y span.Event) bool { return sameAttributes(x.Attributes, y.Attributes) }
	named := false
	for name, same := range map[string]bool{
		"kind":     a.Kind == b.Kind,
		"model":    a.Model == b.Model && a.RequestModel == b.RequestModel,
		"provider": a.Provider == b.Provider,
		"user":     a.User == b.User,
		"thread":   a.Thread == b.Thread,
		"error":    a.Failed == b.Failed && a.ErrorType == b.ErrorType && a.ErrorMessage == b.ErrorMessage,
		"usage":    samePointee(a.Usage, b.Usage),
		"cost":     samePointee(a.Cost, b.Cost),
		"input":    a.Input == b.Input && a.InputPreview == b.InputPreview,
		"output":   a.Output == b.Output && a.OutputPreview == b.OutputPreview,
		"metadata": sameAttributes(a.Metadata, b.Metadata),
		"facets":   sameAttributes(a.Facets, b.Facets),
		"masked": a.Name == b.Name && sameAttributes(a.Attributes, b.Attributes) &&
			sameAttributes(a.Resource.Attributes, b.Resource.Attributes) && slices.EqualFunc(a.Events, b.Events, sameEvent),
	} {
		if !same {
			counts[name]++
			named = true
		}
	}
	if !named {
		counts["other"]++
	}
}

func sameAttributes(a, b span.Attributes) bool { return span.Map(a).Equal(span.Map(b)) }

func samePointee[T comparable](a, b *T) bool { return a == b || a != nil && b != nil && *a == *b }
