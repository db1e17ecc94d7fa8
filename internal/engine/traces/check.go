package traces

import (
	"context"
	"slices"

	"spanwell/internal/engine/internal/catalog"
	"spanwell/internal/engine/internal/segment"
	"spanwell/internal/filter"
)

// Check works out every trace of the parts again, and lists the parts whose stored facts differ. It
// passes over traces that have a row in a fresh segment. It does not compare costs, since one that
// comes from an ancestor's model depends on the prices of its time.
func Check(ctx context.Context, parts []catalog.Part) (wrong []catalog.Part, err error) {
	pending, err := Resolver{}.Amend(ctx, parts, isUnresolved)
	if err != nil {
		return nil, err
	}
	parts = slices.Clone(parts)
	for i, amendments := range pending {
		parts[i] = amended(parts[i], amendments)
	}
	hashes, err := readHashes(ctx, parts)
	if err != nil {
		return nil, err
	}
	all, err := Resolver{}.amend(ctx, parts, func(catalog.Part) bool { return false }, slices.Concat(hashes...))
	if err != nil {
		return nil, err
	}
	for i, right := range all {
		if right == nil {
			continue
		}
		agrees, err := agreesButForCost(ctx, parts[i], right)
		if err != nil {
			return nil, err
		}
		if !agrees {
			wrong = append(wrong, parts[i])
		}
	}
	return wrong, nil
}

func agreesButForCost(ctx context.Context, part catalog.Part, right *segment.Amendments) (bool, error) {
	stored, err := part.Amendments(ctx)
	if err != nil {
		return false, err
	}
	have, err := part.Facts(ctx)
	if err != nil {
		return false, err
	}
	want, err := amended(part, right).Facts(ctx)
	if err != nil {
		return false, err
	}
	live, err := part.LiveRows(ctx)
	for row := range live.Each() {
		a, b := have.At(row), want.At(row)
		a.Cost, b.Cost = nil, nil
		if a != b {
			return false, nil
		}
	}
	return slices.EqualFunc(stored.Crossing, right.Crossing, func(a, b segment.CrossingTrace) bool {
		a.Measures[filter.MeasureCost] = b.Measures[filter.MeasureCost]
		return a == b
	}), err
}
