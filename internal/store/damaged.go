package store

import (
	"errors"
	"fmt"
)

// DamagedError reports stored data that cannot be read. Its text holds no span content.
type DamagedError struct {
	// What names the object or item.
	What string
	// Derived is set for a part of the index, which can be rebuilt.
	Derived bool
	Cause   error
}

func (e *DamagedError) Error() string {
	if e.Derived {
		return fmt.Sprintf("%s cannot be read (%v); run `spanwell reindex` to rebuild the index", e.What, e.Cause)
	}
	return fmt.Sprintf("%s cannot be read (%v)", e.What, e.Cause)
}

func (e *DamagedError) Unwrap() error { return e.Cause }

// IsDamage tells whether an error is, or wraps, a *DamagedError.
func IsDamage(err error) bool { return errors.As(err, new(*DamagedError)) }
