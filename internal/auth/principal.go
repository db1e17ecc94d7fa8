// Package auth tells who is asking, and what they may do.
package auth

import (
	"fmt"
	"slices"
	"strings"
)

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

// Nobody is the caller of a public route on a closed server. No project can have its name.
var Nobody = Principal{Project: "\x00"}

// Has tells whether the principal holds a scope.
func (p Principal) Has(scope Scope) bool {
	return scope == Public || scope == Any && len(p.Scopes) > 0 || slices.Contains(p.Scopes, scope)
}

// AllProjects is the project of a key or token that covers every project.
const AllProjects = "*"

// DefaultScopes are those of a key or token for which none are named.
var DefaultScopes = []Scope{Read, Write}

// ParseScopes reads the names of scopes that can be granted. None gives DefaultScopes.
func ParseScopes(names []string) ([]Scope, error) {
	if len(names) == 0 {
		return DefaultScopes, nil
	}
	named := map[Scope]bool{}
	for _, name := range names {
		scope := Scope(strings.ToLower(strings.TrimSpace(name)))
		if !slices.Contains(Owner.Scopes, scope) {
			return nil, fmt.Errorf("a scope must be read, write or admin, not %.50q", name)
		}
		named[scope] = true
	}
	return slices.DeleteFunc(slices.Clone(Owner.Scopes), func(scope Scope) bool { return !named[scope] }), nil
}

// Grant is what a credential allows.
type Grant struct {
	// Project is a project's name or id, or AllProjects.
	Project string  `json:"project"`
	Scopes  []Scope `json:"scopes"`
}

// principal gives the holder of a grant. It returns false for a blank project, which in a Principal
// would mean every project.
func (g Grant) principal() (Principal, bool) {
	if g.Project == AllProjects {
		return Principal{Scopes: g.Scopes}, true
	}
	return Principal(g), strings.TrimSpace(g.Project) != ""
}
