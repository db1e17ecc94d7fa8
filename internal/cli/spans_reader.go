package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"os"
	"os/signal"
	"strconv"
	"syscall"
	"unicode/utf16"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"spanwell/internal/api/native"
	"spanwell/internal/api/native/view"
	"spanwell/internal/cli/termview"
	"spanwell/internal/codec/jsontext"
)

// nativeReader is what spans, trace and stats share: the native API of a target, and their output.
type nativeReader struct {
	client *client
	remote bool
	// store names the target for a user.
	store  string
	screen termview.Screen
	log    io.Writer
}

// reading makes the body of a command that prints what it reads. A closed pipe, as after `| head`, is
// no failure.
func reading(t *target, run func(ctx context.Context, r *nativeReader, args []string) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		if err := t.requireFolder(); err != nil {
			return err
		}
		c, err := t.client(cmd.Context())
		if err != nil {
			return err
		}
		signal.Ignore(syscall.SIGPIPE)
		r := &nativeReader{c, t.remote(), t.String(), screenOf(cmd.OutOrStdout()), cmd.ErrOrStderr()}
		err = run(cmd.Context(), r, args)
		if hasStatus(err, http.StatusNotFound) {
			return r.explainNotFound(cmd.Context(), err)
		}
		if cause, ok := errors.AsType[*os.PathError](err); ok && errors.Is(cause, syscall.EPIPE) {
			return nil
		}
		return err
	}
}

func screenOf(out io.Writer) termview.Screen {
	screen := termview.Screen{Out: out}
	if file, ok := out.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		screen.Width, _, _ = term.GetSize(int(file.Fd())) // an unknown width is no bound
		screen.Color = os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb"
	}
	if columns, err := strconv.Atoi(os.Getenv("COLUMNS")); err == nil && columns > 0 {
		screen.Width = columns
	}
	return screen
}

func (r *nativeReader) note(format string, args ...any) { fmt.Fprintf(r.log, format+"\n", args...) }

func nativePath(path string, params url.Values) string {
	given := maps.Clone(params)
	maps.DeleteFunc(given, func(_ string, values []string) bool { return values[0] == "" })
	return native.Prefix + path + "?" + given.Encode()
}

func (r *nativeReader) get(ctx context.Context, path string, params url.Values, into any) error {
	return pointAtFault(r.client.call(ctx, http.MethodGet, nativePath(path, params), nil, into), params)
}

// printJSON prints an answer as it is, with the characters that could steer a terminal escaped.
func (r *nativeReader) printJSON(ctx context.Context, path string, params url.Values) error {
	var answer json.RawMessage
	if err := r.get(ctx, path, params, &answer); err != nil {
		return err
	}
	_, err := r.screen.Out.Write(append(jsontext.AppendInert(nil, answer), '\n'))
	return err
}

// pointAtFault adds to the error of a query the text at fault, with a mark under the place.
func pointAtFault(err error, params url.Values) error {
	refusal, ok := errors.AsType[*statusError](err)
	var failure view.Failure
	if ok && json.Unmarshal(refusal.Body, &failure) == nil && failure.Error.Position != nil && failure.Error.Length != nil {
		e := failure.Error
		units := utf16.Encode([]rune(params.Get(e.Param)))
		prefix := func(size int) string { return string(utf16.Decode(units[:min(max(size, 0), len(units))])) }
		start, end := len(prefix(*e.Position)), len(prefix(*e.Position+max(*e.Length, 0)))
		flag := "--" + e.Param + ": "
		switch e.Param {
		case "q":
			flag = ""
		case "bucket": // --bucket names the one in S3
			flag = "--every: "
		}
		return fmt.Errorf("%s%s\n%s", flag, termview.Line(e.Message), termview.Pointer(prefix(len(units)), start, max(start, end)))
	}
	return err
}
