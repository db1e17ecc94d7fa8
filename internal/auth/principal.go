// Package auth tells who is asking, and what they may do.
package auth

import "slices"

// Scope is a kind of access.
type Scope string

// The scopes. Public marks a route that needs no credential.
const (
	Public Scope = "public"
	Read   Scope = "read"
	Write  Scope = "write"
	Admin  Scope = "admin"
	// Any marks a route that any valid credential may call, such as a key check.
	Any Scope = "any"
)

// Principal is the holder of a credential.
type Principal struct {
	// Project is the name or id of the one project it may use. Empty means all.
	Project string
	Scopes  []Scope
}

// Owner may do everything: the user of an open loopback server, or of the data itself.
var Owner = Principal{Scopes: []Scope{Read, Write, Admin}}

// Has tells whether the principal holds a scope.
func (p Principal) Has(scope Scope) bool {
	return scope == Public || scope == Any && len(p.Scopes) > 0 || slices.Contains(p.Scopes, scope)
}
