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
