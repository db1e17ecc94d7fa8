package app

import (
	"context"
	"fmt"
	"time"

	"spanwell/internal/genai"
	"spanwell/internal/ingest"
	"spanwell/internal/pricebook"
	"spanwell/internal/project"
	"spanwell/internal/span"
	"spanwell/internal/store"
)

// settingsTime bounds a read of the stored prices.
const settingsTime = 10 * time.Second

// preparer gives the write path its steps: normalise, mask, price.
type preparer struct {
	prices *pricebook.Book
}

func (p *preparer) forProject(*project.Project) (ingest.Prepare, error) {
	ctx, cancel := context.WithTimeout(context.Background(), settingsTime)
	defer cancel()
	prices, err := p.prices.Current(ctx)
	if err != nil {
		return ingest.Prepare{}, fmt.Errorf("%w: %w", store.ErrUnavailable, err)
	}
	return ingest.Prepare{Span: func(s *span.Span) {
		genai.Normalize(s)
		prices.Apply(s)
	}}, nil
}
