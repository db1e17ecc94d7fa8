// Package cli holds the commands of the spanwell binary. Each command's file registers it.
package cli

import (
	"context"
	"fmt"
	"io"
	"strings"
	"unicode"
)

// Run carries out one command line, and returns the exit status.
func Run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	t := new(target)
	root := newRoot(t)
	root.SetArgs(args)
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)
	err := root.ExecuteContext(ctx)
	if closeErr := t.close(); err == nil {
		err = closeErr
	}
	switch {
	case err == nil:
		return 0
	case ctx.Err() != nil:
		fmt.Fprintln(stderr, "spanwell: interrupted")
		return 130
	default:
		fmt.Fprintln(stderr, "spanwell:", withoutControls(err.Error()))
		return 1
	}
}

// withoutControls keeps text from a server or a file from steering the terminal.
func withoutControls(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' && r != '\t' {
			return unicode.ReplacementChar
		}
		return r
	}, text)
}
