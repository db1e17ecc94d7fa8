package main

import (
	"context"
	"fmt"
	"io"

	"spanwell/internal/app"
)

// welcome does the work of a first start, and prints where the server is.
func (s *server) welcome(ctx context.Context, a *app.App, url string, out io.Writer) error {
	fmt.Fprintf(out, "Spanwell is listening on %s\n", url)
	return nil
}
