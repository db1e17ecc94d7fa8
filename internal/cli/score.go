package cli

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"spanwell/internal/api/native"
	"spanwell/internal/api/native/view"
)

func init() { register(scoreCommand) }

func scoreCommand(t *target) *cobra.Command {
	var request native.ScoreRequest
	var label, reason string
	var remove bool
	cmd := &cobra.Command{
		Use:   "score TRACE_ID NAME [VALUE]",
		Short: "Set or remove a score of a trace or a span",
		Long: `Set a score of a trace or, with --span, of one span, and print the score's id.

VALUE is a number, true or false, or good or bad, which mean the same. Any other
word is a label. Put -- before a negative number. A score replaces the one with
the same name and author.`,
		Example: `  spanwell score 5b8efff798038103d269b633813fc60c helpful bad --reason 'wrong order'
  spanwell score 5b8efff798038103d269b633813fc60c relevance 0.8 --span eee19b7ec3c1b174
  spanwell score 5b8efff798038103d269b633813fc60c helpful --remove`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) < 2 || len(args) > 3 {
				return errors.New("score needs a trace id, a name and a value, as in `spanwell score TRACE_ID helpful good`")
			}
			return nil
		},
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, args []string) error {
			request.TraceID, request.Name, request.Label, request.Reason = args[0], args[1], &label, &reason
			if len(args) == 3 {
				if remove {
					return errors.New("--remove takes no value")
				}
				request.Value = scoreValueOf(args[2])
				if request.Value == nil {
					label = cmp.Or(label, args[2])
				}
			}
			if err := t.requireFolder(); err != nil {
				return err
			}
			c, err := t.client(cmd.Context())
			if err != nil {
				return err
			}
			if remove {
				return removeScore(cmd, c, request)
			}
			return setScore(cmd, c, request)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&request.Project, "project", "", "`PROJECT` of the trace (default: the key's, else default)")
	flags.StringVar(&request.SpanID, "span", "", "`ID` of the span to score, in place of the whole trace")
	flags.StringVar(&label, "label", "", "`LABEL` beside the value, or in its place")
	flags.StringVar(&reason, "reason", "", "`TEXT` that says why")
	flags.StringVar(&request.Author, "author", "", "`NAME` of who judged; each author keeps a score of their own")
	flags.BoolVar(&remove, "remove", false, "remove the score: the author's, or without --author everyone's")
	return cmd
}

// scoreValueOf gives a word as a JSON number or boolean, or nil if it is a label.
func scoreValueOf(word string) json.RawMessage {
	switch strings.ToLower(word) {
	case "true", "good":
		return json.RawMessage("true")
	case "false", "bad":
		return json.RawMessage("false")
	}
	number, err := strconv.ParseFloat(word, 64)
	if err != nil || math.IsNaN(number) || math.IsInf(number, 0) {
		return nil
	}
	return strconv.AppendFloat(nil, number, 'g', -1, 64)
}

func setScore(cmd *cobra.Command, c *client, request native.ScoreRequest) error {
	var answer view.ScoreAnswer
	if err := c.call(cmd.Context(), http.MethodPost, native.Prefix+"/scores", request, &answer); err != nil {
		return err
	}
	if answer.Waiting {
		cmd.PrintErrf("Stored, but %s with --project.\n", withoutControls(answer.Message))
	}
	_, err := fmt.Fprintln(cmd.OutOrStdout(), withoutControls(answer.ID))
	return err
}

func removeScore(cmd *cobra.Command, c *client, request native.ScoreRequest) error {
	return c.call(cmd.Context(), http.MethodDelete, nativePath("/scores", url.Values{
		"project": {request.Project}, "trace_id": {request.TraceID}, "span_id": {request.SpanID}, "name": {request.Name}, "author": {request.Author},
	}), nil, nil)
}
