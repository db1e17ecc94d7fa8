package app

import (
	"bytes"
	"context"
	"fmt"
	"net/http"
	"sync"
	"time"

	"spanwell/internal/api"
	"spanwell/internal/engine/ingest"
	"spanwell/internal/enrich/genai"
	"spanwell/internal/enrich/mask"
	"spanwell/internal/enrich/price"
	"spanwell/internal/project"
	"spanwell/internal/span"
	"spanwell/internal/store"
)

// settingsTime bounds a read of the stored prices.
const settingsTime = 10 * time.Second

// preparer gives the write path its steps: normalise, mask, price.
type preparer struct {
	prices *price.Book

	mu      sync.Mutex
	masking map[string]compiledMasking // by project id
}

type compiledMasking struct {
	source []byte
	rules  *mask.Rules
}

func (p *preparer) forProject(target *project.Project) (ingest.Prepare, error) {
	rules, err := p.rulesOf(target)
	if err != nil {
		return ingest.Prepare{}, api.Errorf(http.StatusServiceUnavailable,
			"nothing was stored: the masking rules of the project %q cannot be loaded; set them again", target.Name)
	}
	ctx, cancel := context.WithTimeout(context.Background(), settingsTime)
	defer cancel()
	prices, err := p.prices.Current(ctx)
	if err != nil {
		return ingest.Prepare{}, fmt.Errorf("%w: %w", store.ErrUnavailable, err)
	}
	normalizer := genai.Normalizer{UserKeys: target.Attributes.User, ThreadKeys: target.Attributes.Thread}
	steps := ingest.Prepare{Span: func(s *span.Span) {
		normalizer.Normalize(s)
		if rules != nil {
			rules.SpanWith(s, normalizer)
		}
		prices.Apply(s)
	}}
	if rules != nil {
		steps.Masks = true
		steps.Score, steps.File = rules.Score, rules.File
	}
	return steps, nil
}

func (p *preparer) rulesOf(target *project.Project) (*mask.Rules, error) {
	if len(target.Masking) == 0 {
		return nil, nil
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if known := p.masking[target.ID]; bytes.Equal(known.source, target.Masking) {
		return known.rules, nil
	}
	rules, err := mask.Load(target.Masking)
	if err == nil {
		p.masking[target.ID] = compiledMasking{target.Masking, rules}
	}
	return rules, err
}
