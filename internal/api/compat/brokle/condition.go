package brokle

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"spanwell/internal/filter"
	"spanwell/internal/span"
)

const (
	statusCodeName = "status.code"
	sessionName    = "session.id"
)

// derivedFields holds the names that Brokle reads from a column rather than from an attribute.
// Here they match spans of any convention.
var derivedFields = map[string][]filter.Field{
	"service.name":         {filter.Service},
	"gen_ai.request.model": {filter.RequestModel, filter.Model},
	"gen_ai.system":        {filter.Provider, filter.Facet(span.FacetSystem)},
	"gen_ai.provider.name": {filter.Provider, filter.Facet(span.FacetSystem)},
	"user.id":              {filter.User},
	sessionName:            {filter.Thread},
	"span.name":            {filter.Name},
	"trace.id":             {filter.TraceID},
	"span.id":              {filter.SpanID},
}

// fieldsNamed gives the fields that a name stands for. A condition holds if it holds for one.
func fieldsNamed(name string) []filter.Field {
	if fields, ok := derivedFields[name]; ok {
		return fields
	}
	if key, ok := strings.CutPrefix(name, "resource."); ok && key != "" {
		return []filter.Field{filter.ResourceAttribute(key), filter.ResourceAttribute(name)}
	}
	if strings.HasPrefix(name, "deployment.") {
		return []filter.Field{filter.ResourceAttribute(name), filter.Attribute(name)}
	}
	return []filter.Field{filter.Attribute(name)}
}

// apply builds the condition that the operator states of a name and its values.
func (o operator) apply(name string, values []token) (filter.Expr, error) {
	var expr filter.Expr
	switch {
	case name == statusCodeName:
		var err error
		if expr, err = o.onStatusCode(values); err != nil {
			return nil, err
		}
	case name == attrType && o.op == filter.Equal:
		var either filter.Or
		for _, value := range values {
			either = append(either, ofType(value.text))
		}
		expr = either
	case name == sessionName && o.op == filter.Equal:
		// Opik sets a thread on the trace alone, and it selects the trace's spans too.
		own := o.onFields(fieldsNamed(name), values)
		expr = filter.And{filter.InTraceWith{Expr: own}, filter.Or{own, filter.Is(filter.Origin, span.OriginOpik)}}
	default:
		expr = o.onFields(fieldsNamed(name), values)
	}
	if o.negated {
		return filter.Not{Expr: expr}, nil
	}
	return expr, nil
}

func (o operator) onFields(fields []filter.Field, values []token) filter.Expr {
	var either filter.Or
	for _, field := range fields {
		condition := filter.Condition{Field: field, Op: o.op, IgnoreCase: o.ignoreCase}
		for _, value := range values {
			condition.Operands = append(condition.Operands, o.operand(field, value))
		}
		if o.takes == emptyText {
			either = append(either, filter.And{condition, filter.Not{Expr: filter.Is(field, "")}})
		} else {
			either = append(either, condition)
		}
	}
	if len(either) == 1 {
		return either[0]
	}
	return either
}

// operand makes an attribute compare as a number with a value that spells one, unless the value is
// in quotes and tested for equality.
func (o operator) operand(field filter.Field, value token) span.Value {
	text := span.String(value.text)
	ordered := o.op >= filter.Less && o.op <= filter.GreaterOrEqual
	if field.ValueType() == filter.Dynamic && (ordered || o.op == filter.Equal && value.kind == tokenWord) {
		if number := text.Number(); !number.IsNull() {
			return number
		}
	}
	return text
}

// onStatusCode tests OpenTelemetry's status code, given by number or by name, by trying the
// operator on each of the three.
func (o operator) onStatusCode(values []token) (filter.Expr, error) {
	codes := []span.Status{span.StatusUnset, span.StatusOK, span.StatusError}
	condition := filter.Compare(filter.Attribute(statusCodeName), o.op)
	for _, value := range values {
		code := slices.IndexFunc(codes, func(code span.Status) bool {
			return value.text == strconv.Itoa(int(code)) || strings.EqualFold(value.text, code.String())
		})
		if code < 0 {
			return nil, fmt.Errorf("%s is 0 (UNSET), 1 (OK) or 2 (ERROR), not %.50q", statusCodeName, value.text)
		}
		condition.Operands = append(condition.Operands, span.Int(int64(code)))
	}
	test, err := filter.Compile(condition, nil)
	if err != nil {
		return nil, err
	}
	either := filter.Or{}
	for _, code := range codes {
		if !filter.Match(test, &span.Span{Attributes: span.Attributes{{Key: statusCodeName, Value: span.Int(int64(code))}}}) {
			continue
		}
		either = append(either, filter.Is(filter.StatusCode, code.String()))
		if code == span.StatusUnset {
			either = append(either, filter.Lacks(filter.StatusCode))
		}
	}
	return either, nil
}
