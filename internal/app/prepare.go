package app

import (
	"spanwell/internal/genai"
	"spanwell/internal/ingest"
	"spanwell/internal/price"
	"spanwell/internal/project"
	"spanwell/internal/span"
)

func prepare(*project.Project) (ingest.Prepare, error) {
	prices := price.Builtin()
	return ingest.Prepare{Span: func(s *span.Span) {
		genai.Normalize(s)
		prices.Apply(s)
	}}, nil
}
