// Command spanwell serves, loads, queries and administers a store of LLM spans.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"spanwell/internal/cli"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	os.Exit(cli.Run(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}
