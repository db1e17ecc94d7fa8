package cli

import (
	"fmt"
	"net/url"
	"slices"
	"strings"
	"time"

	"spanwell/internal/filter/lang"

	"github.com/spf13/cobra"
)

const queryHelp = `A query joins conditions with and, or, not and parentheses. Put it in single quotes.
  kind = llm    duration > 2s    tokens >= 10k    model in (gpt-4o, o3)
  name contains search    name matches "^chat"    parent is null
  metadata.tier = premium    score.relevance < 0.5    attributes["odd key"] = 1
  refund "a whole phrase"    trace(status = error)    since 24h    until 2026-01-26
  total(cost) > $1    total(errors) = 0`

// spanSelection is the flags that choose spans, beside a query.
type spanSelection struct{ project, since, until, zone string }

func (s *spanSelection) addProjectFlag(cmd *cobra.Command) {
	cmd.Flags().StringVar(&s.project, "project", "", "`PROJECT` to read (default: the key's, else default)")
}

func (s *spanSelection) addFlags(cmd *cobra.Command) {
	s.addProjectFlag(cmd)
	cmd.Flags().StringVar(&s.since, "since", "", "earliest start `TIME`: an age such as 24h, or a date and time")
	cmd.Flags().StringVar(&s.until, "until", "", "latest start `TIME`")
	cmd.Flags().StringVar(&s.zone, "tz", "", "time `ZONE` of days, dates and the times in a table, such as Europe/Berlin (default UTC)")
	completeFlag(cmd, "tz", cobra.NoFileCompletions)
	for _, name := range []string{"since", "until"} {
		completeFlag(cmd, name, cobra.FixedCompletions([]string{"15m", "1h", "24h", "7d", "today", "yesterday"}, cobra.ShellCompDirectiveNoFileComp))
	}
}

// params gives the native API's parameters. The arguments together are the query.
func (s *spanSelection) params(args []string) url.Values {
	return url.Values{"project": {s.project}, "since": {s.since}, "until": {s.until}, "tz": {s.zone}, "q": {strings.Join(args, " ")}}
}

// location gives the zone that --tz names, or nil. The API reports one that is not valid.
func (s *spanSelection) location() *time.Location {
	zone, _ := lang.ParseZone(s.zone)
	return zone
}

// flagChoice is a flag that takes one of some words.
type flagChoice struct {
	value   string
	choices []string
}

// choiceFlag adds a flag whose default is its first choice.
func choiceFlag(cmd *cobra.Command, name, usage string, choices ...string) *flagChoice {
	choice := &flagChoice{choices[0], choices}
	cmd.Flags().Var(choice, name, usage+": "+strings.Join(choices, ", "))
	completeFlag(cmd, name, cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp))
	return choice
}

func (c *flagChoice) String() string { return c.value }
func (c *flagChoice) Type() string   { return "string" }

func (c *flagChoice) Set(text string) error {
	text = strings.ToLower(text)
	if !slices.Contains(c.choices, text) {
		return fmt.Errorf("it must be one of %s", strings.Join(c.choices, ", "))
	}
	c.value = text
	return nil
}
