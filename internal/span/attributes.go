package span

import "slices"

// Attribute is a named value.
type Attribute struct {
	Key   string
	Value Value
}

// Attributes is an ordered list of named values. Where a key repeats, the last one counts.
type Attributes []Attribute

// Get gives the value under key, or null.
func (a Attributes) Get(key string) Value {
	for i := len(a) - 1; i >= 0; i-- {
		if a[i].Key == key {
			return a[i].Value
		}
	}
	return Value{}
}

// Text gives the text of the value under key, or "".
func (a Attributes) Text(key string) string { return a.Get(key).Text() }

// Set replaces the value under key in place, or appends it.
func (a *Attributes) Set(key string, value Value) {
	for i := len(*a) - 1; i >= 0; i-- {
		if (*a)[i].Key == key {
			(*a)[i].Value = value
			return
		}
	}
	*a = append(*a, Attribute{key, value})
}

// Delete removes key in place.
func (a *Attributes) Delete(key string) {
	*a = slices.DeleteFunc(*a, func(attribute Attribute) bool { return attribute.Key == key })
}

// Distinct gives the attributes that Get can return: the last under each key, unless it is null.
// The result may share memory with a.
func (a Attributes) Distinct() Attributes {
	const fewEnoughToCompare = 24
	plain := len(a) <= fewEnoughToCompare
	for i := 0; plain && i < len(a); i++ {
		plain = !a[i].Value.IsNull() && !slices.ContainsFunc(a[:i], func(b Attribute) bool { return b.Key == a[i].Key })
	}
	if plain {
		return a
	}
	last := make(map[string]int, len(a))
	for i, attribute := range a {
		last[attribute.Key] = i
	}
	distinct := make(Attributes, 0, len(last))
	for i, attribute := range a {
		if last[attribute.Key] == i && !attribute.Value.IsNull() {
			distinct = append(distinct, attribute)
		}
	}
	return distinct
}
